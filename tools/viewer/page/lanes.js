// Lanes: the boxes that hold lists of slabs, and how they share the picture's width.
"use strict";

const LANE = {left: 172, margin: 10, gap: 5, thin: 26, link: 18, note: 96, middle: 59};

// Each lane is {need, title, className, fill}. `fill` draws into it and returns its height.
// Lanes stand side by side while each gets the width that it needs. Returns where they end.
function drawLanes(parent, lanes, top, width) {
  const rows = [];
  const needOf = row => row.reduce((sum, lane) => sum + lane.need + LANE.gap, -LANE.gap);
  for (const lane of lanes) {
    if (rows.length && needOf([...rows.at(-1), lane]) <= width) rows.at(-1).push(lane);
    else rows.push([lane]);
  }
  return rows.reduce((y, row) =>
    y + drawRow(parent, row, y, (width - needOf(row)) / row.length) + LANE.gap, top);
}

function drawRow(parent, row, y, spare) {
  let [x, height] = [0, LANE.thin];
  const bands = row.map(({need, title, className = "", fill}) => {
    const lane = {group: addGroup(parent, x, y), x, y, width: need + spare};
    const band = addBox(lane.group, {...lane, x: 0, y: 0, height: 0}, `lane ${className}`, 6);
    const isCaller = className === "calling";
    if (isCaller) addBox(lane.group, {x: 0, y: 0, width: 86, height: LANE.thin}, "caller", 6);
    addText(lane.group, 10, 19, title, isCaller ? "title inverse" : "title");
    height = Math.max(height, fill(lane));
    x += lane.width + LANE.gap;
    return band;
  });
  for (const band of bands) band.setAttribute("height", height);
  return height;
}

// Draws lists of one cache's slabs.
class SlabLists {
  constructor(scene, cache, slabs, oldSlabs) {
    Object.assign(this, {scene, slabs, oldSlabs, shape: slabShape(cache.objects)});
    this.pitch = this.shape.width + LANE.link;
    this.rowHeight = this.shape.height + LANE.margin + 5;
  }

  // A long list is cut down to its head and the slabs that this step has touched.
  worthShowing(slabs, room) {
    if (slabs.length <= room) return slabs;
    const called = slabs.filter(slab => this.scene.calledSlabs.has(slab.label));
    const moved = slabs.filter(slab => this.oldSlabs.get(slab.label)?.place !== slab.place);
    const chosen = new Set([...new Set([...called, ...moved, ...slabs])].slice(0, room - 1));
    return slabs.filter(slab => chosen.has(slab));
  }

  // `field` names the pointer at the list's head; without one the slabs are not linked.
  // Returns where the list ends, downwards.
  draw(lane, field, ids, left, top = 0) {
    const columns = Math.max(1, Math.floor((lane.width - left + LANE.link - 4) / this.pitch));
    const all = [...new Set(ids)].map(id => this.slabs.get(id)).filter(Boolean);
    const shown = this.worthShowing(all, Math.max(2, columns * this.scene.rows));
    const spot = at => ({x: left + (at % columns) * this.pitch,
                         y: top + LANE.margin + Math.floor(at / columns) * this.rowHeight});
    const baseline = spot(0).y + LANE.middle + 5;
    addText(lane.group, left - LANE.link - 4, baseline, field, "field end");
    if (field && !all.length) addText(lane.group, left - LANE.link + 4, baseline, "∅", "title");
    shown.forEach((slab, at) =>
      this.drawSlabAt(lane, slab, spot(at), field && all[all.indexOf(slab) - 1] === shown[at - 1]));
    const hidden = all.length - shown.length;
    if (hidden) {
      const {x, y} = spot(shown.length);
      addText(lane.group, x, y + LANE.middle + 5, `and ${hidden} more`, "title");
    }
    const rows = Math.max(1, Math.ceil((shown.length + (hidden > 0)) / columns));
    this.scene.isCrowded ||= hidden > 0;
    return top + rows * this.rowHeight;
  }

  drawSlabAt(lane, slab, {x, y}, isLinked) {
    if (isLinked) addArrow(lane.group, `M${x - LANE.link} ${y + LANE.middle}h${LANE.link - 2}`);
    const old = this.oldSlabs.get(slab.label);
    const card = drawSlab(addGroup(lane.group, x, y), slab, old, this.scene);
    this.scene.cards.set(slab.label, {card, x: lane.x + x, y: lane.y + y});
  }
}
