// One slab: a card with its fields, a cell for each object, and the freelists' arrows.
"use strict";

const CARD = {padding: 8, header: 45, footer: 27, minWidth: 172};
const MAX_CELLS = 1024;
const SMALL_TEXT = 13 / 15; // as in picture.css
const GRIDS = [
  {upTo: 8, columns: 8, width: 52, height: 28, gap: 0, arrows: 16},
  {upTo: 16, columns: 16, width: 34, height: 28, gap: 0, arrows: 16},
  {upTo: 64, columns: 16, width: 34, height: 24, gap: 15, arrows: 16},
  {upTo: 128, columns: 32, width: 15, height: 14, gap: 8, arrows: 4},
  {upTo: Infinity, columns: 64, width: 8, height: 9, gap: 5, arrows: 4},
];

function slabShape(objects) {
  const grid = GRIDS.find(each => objects <= each.upTo);
  const cells = Math.min(objects, MAX_CELLS);
  const columns = Math.ceil(cells / Math.ceil(cells / grid.columns));
  const width = Math.max(CARD.minWidth, columns * grid.width + 2 * CARD.padding);
  const cellWidth = (width - 2 * CARD.padding) / columns;
  const pitch = grid.height + grid.gap;
  return {
    cells,
    arrows: grid.arrows,
    width,
    height: CARD.header + Math.ceil(cells / columns) * pitch - grid.gap + CARD.footer,
    cell: index => ({
      x: CARD.padding + (index % columns) * cellWidth,
      y: CARD.header + Math.floor(index / columns) * pitch,
      width: cellWidth,
      height: grid.height,
    }),
  };
}

// "live", "cpu", "free" or "written" for each object.
function objectStates(slab) {
  const states = new Array(slab.objects).fill("live");
  for (const index of expanded(slab.freelist)) states[index] = "free";
  for (const index of expanded(slab.cpuFreelist)) states[index] = "cpu";
  for (const index of expanded(slab.written)) states[index] = "written";
  return states;
}

function drawFields(card, slab, old, width) {
  const right = width - CARD.padding;
  const changed = field => freshIf(old && old[field] !== slab[field]);
  const title = addText(card, CARD.padding, 21, `${slab.label} `, "title");
  addShape(title, "tspan", {class: "soft small", "font-weight": 400}).textContent =
    `node ${slab.node}${slab.objects > MAX_CELLS ? `, first ${MAX_CELLS} objects` : ""}`;
  if (slab.frozen) {
    addBox(card, {x: right - 56, y: 7, width: 56, height: 16}, "pill", 8);
    addText(card, right - 28, 20, "frozen", "middle inverse small");
  }
  addText(card, CARD.padding, 39, `inuse ${slab.inuse}`, changed("inuse"));
  if (slab.damaged) {
    addText(card, right, 39, "DAMAGED", "end fresh");
  } else if (slab.onCpuPartial) {
    addText(card, right, 39, `pobjects ${slab.pobjects}`, `end ${freshIf(!old?.onCpuPartial)}`);
  }
}

function cellCaption(state, lastCall) {
  if (state === "written") return ["✗", "title"];
  if (state === "live") return [lastCall?.verb === "alloc" && lastCall.name, "inverse"];
  return [lastCall?.name, "former"];
}

function drawCells(card, slab, old, shape, scene) {
  const states = objectStates(slab);
  const oldStates = old ? objectStates(old) : states;
  const rings = [];
  states.slice(0, shape.cells).forEach((state, index) => {
    const box = shape.cell(index);
    const key = objectKey(slab.label, index);
    const cell = addBox(card, box, `cell ${state}`);
    cell.dataset.thing = key;
    cell.dataset.state = state;
    if (state !== oldStates[index] || scene.called.has(key)) rings.push(box);
    const lastCall = scene.timeline.ownerOf(key, scene.now.position);
    const [caption, className] = cellCaption(state, lastCall);
    const zoom = box.width < 44 ? SMALL_TEXT : 1;
    if (caption && box.width >= 24) {
      addText(card, box.x + box.width / 2, box.y + box.height / 2 + 5,
              shortened(caption, (box.width - 3) / zoom),
              `middle ${className} ${zoom < 1 ? "small" : ""}`);
    }
  });
  for (const box of rings) addRing(card, box);
}

// An arrow leaves a cell's lower edge on the side of its target, and enters that from below.
function drawLink(card, from, to, className) {
  const direction = Math.sign(to.x - from.x) || 1;
  const inset = from.width / 5 * direction;
  const [x1, y1] = [from.x + from.width / 2 + inset, from.y + from.height];
  const [x2, y2] = [to.x + to.width / 2 - inset, to.y + to.height + 1];
  const dip = Math.min(from.height * 0.55 + Math.abs(x2 - x1) / 25, 21);
  addArrow(card, `M${x1} ${y1}C${x1} ${y1 + dip} ${x2} ${y2 + dip} ${x2} ${y2}`,
           from.width < 15 ? `${className} fine` : className);
}

function drawFreelist(card, list, start, shape, className) {
  const cells = expanded(list).slice(0, shape.arrows)
    .map(index => (index < shape.cells ? shape.cell(index) : null));
  if (cells[0]) {
    const [x, y] = [cells[0].x + cells[0].width / 2, cells[0].y + cells[0].height + 1];
    const bend = Math.min(8, x - start.x);
    addShape(card, "circle", {cx: start.x, cy: start.y, r: 3.2, class: "dot"});
    addArrow(card, `M${start.x} ${start.y}H${x - bend}q${bend} 0 ${bend} -7V${y}`, className);
  }
  cells.slice(1).forEach((cell, at) => {
    if (cell && cells[at]) drawLink(card, cells[at], cell, className);
  });
}

function drawTag(card, text) {
  const width = text.length * 7.7 + 12;
  addBox(card, {x: 4, y: -12, width, height: 16}, "tag", 4);
  addText(card, 4 + width / 2, 1, text, "middle inverse small");
}

function drawSlab(parent, slab, old, scene) {
  const shape = slabShape(slab.objects);
  const card = addShape(parent, "g", {"data-slab": slab.label, "data-place": slab.place});
  const moved = old?.place !== slab.place;
  addBox(card, {x: 0, y: 0, ...shape}, `card ${moved ? "changed" : ""}`, 6);
  drawFields(card, slab, old, shape.width);
  drawCells(card, slab, old, shape, scene);
  drawFreelist(card, slab.freelist, {x: CARD.padding + 2, y: shape.height - 9}, shape, "own");
  if (slab.cpuFreelist) {
    drawFreelist(card, slab.cpuFreelist, {x: 2 - LANE.link, y: shape.height - 4}, shape, "private");
  }
  if (moved) drawTag(card, old ? `was ${old.place}` : "new");
  return card;
}
