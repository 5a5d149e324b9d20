// One cache: a lane for each CPU, one for each node, and one for the slabs that are on no list.
"use strict";

const MAX_IDLE_CPUS = 4;
const PARTIAL_FIELD = 88; // the room for the word, between a CPU's page and its partial list

// The cache's slabs by page number, each with the place where the lists say it is.
function placedSlabs(state, name) {
  const own = records => records.filter(record => record.cache === name);
  const slabs = new Map(own(state.slab).map(slab => [slab.id, {...slab, place: "on no list"}]));
  const place = (ids, fields) => ids.forEach(id => Object.assign(slabs.get(id) ?? {}, fields));
  for (const node of own(state.node)) {
    place(node.partial, {place: `node ${node.node} partial`});
    place(node.full, {place: `node ${node.node} full`});
  }
  for (const cpu of own(state.cpu)) {
    place(cpu.partial, {place: `CPU ${cpu.cpu} partial`, onCpuPartial: true});
    place([cpu.page], {place: `CPU ${cpu.cpu} page`, cpuFreelist: cpu.freelist});
  }
  return slabs;
}

function warnIfDamaged(lane, record) {
  if (record.damaged) addText(lane.group, lane.width - 10, 18, "a list is DAMAGED", "end fresh");
}

class CacheDrawing {
  constructor(scene, cache) {
    const oldSlabs = [...placedSlabs(scene.before, cache.name).values()];
    Object.assign(this, {scene, cache, slabs: placedSlabs(scene.now, cache.name)});
    this.lists = new SlabLists(scene, cache, this.slabs, new Map(oldSlabs.map(s => [s.label, s])));
  }

  // Returns its height.
  draw(parent) {
    const own = records => records.filter(record => record.cache === this.cache.name);
    const nodes = own(this.scene.now.node).map(node => this.nodeLane(node));
    this.drawTitle(parent);
    const y = drawLanes(parent, this.cpuLanes(own(this.scene.now.cpu)), 28, this.scene.width);
    return drawLanes(parent, [...nodes, ...this.looseLane()], y, this.scene.width);
  }

  // The most slabs that a list holds at any step: its lane keeps room for them throughout.
  longest(list) {
    return this.scene.timeline.longest.get(`${this.cache.name} ${list}`) ?? 0;
  }

  drawTitle(parent) {
    const {name, size, objects, order, cpu_partial, min_partial, debug} = this.cache;
    const title = addText(parent, 0, 20, `cache ${name}`, "title");
    const add = (textContent, className = "") =>
      Object.assign(addShape(title, "tspan", {dx: 18, class: `fact ${className}`}), {textContent});
    add(`${counted(objects, "slot")} of ${size} bytes in ${counted(2 ** order, "page")}`);
    add(debug ? "debug" : `cpu_partial ${cpu_partial}`);
    add(`min_partial ${min_partial}`);
    for (const other of this.scene.now.cache.filter(each => each.name !== name)) {
      add(`show ${other.name}`, "other-cache").dataset.cache = other.name;
    }
  }

  cpuLanes(cpus) {
    const isBusy = ({cpu, damaged}) =>
      this.longest(`cpu ${cpu} page`) || this.longest(`cpu ${cpu} partial`) || damaged;
    const idle = cpus.filter(cpu => !isBusy(cpu));
    if (idle.length <= MAX_IDLE_CPUS) return cpus.map(cpu => this.cpuLane(cpu, isBusy(cpu)));
    const fill = lane => addText(lane.group, 110, 18, "hold no slab", "soft") && 0;
    return [...cpus.filter(isBusy).map(cpu => this.cpuLane(cpu, true)),
            {need: 220, title: `${idle.length} CPUs`, fill}];
  }

  cpuLane(cpu, isBusy) {
    const home = `on node ${this.scene.timeline.machine.cpu_nodes[cpu.cpu]}`;
    const partials = this.longest(`cpu ${cpu.cpu} partial`);
    return {
      need: isBusy ? LANE.left + PARTIAL_FIELD + (1 + partials) * this.lists.pitch : 190,
      title: `CPU ${cpu.cpu}`,
      className: this.scene.callers.has(cpu.cpu) ? "calling" : "",
      fill: lane => {
        addText(lane.group, ...(isBusy ? [10, 45] : [LANE.note, 18]), home, "soft");
        warnIfDamaged(lane, cpu);
        return isBusy ? this.drawCpuFields(lane, cpu) : 0;
      },
    };
  }

  drawCpuFields(lane, cpu) {
    const {shape, pitch} = this.lists;
    const baseline = LANE.margin + shape.height + 1;
    const end = LANE.left - LANE.link;
    addText(lane.group, end - 4, baseline, "freelist", "field end");
    if (!cpu.freelist.length) addText(lane.group, end + 2, baseline, "∅", "title");
    const bottom = this.lists.draw(lane, "page", cpu.page ? [cpu.page] : [], LANE.left);
    const beside = LANE.left + pitch + PARTIAL_FIELD - 4;
    const fitsBeside = !cpu.partial.length || beside + shape.width <= lane.width;
    return this.lists.draw(lane, "partial", cpu.partial,
                           ...(fitsBeside ? [beside] : [LANE.left, bottom]));
  }

  nodeLane(node) {
    const old = this.scene.before.node.find(each => each.id === node.id) ?? node;
    const most = Math.max(this.longest(`node ${node.node} partial`),
                          this.longest(`node ${node.node} full`));
    return {
      need: most ? LANE.left + most * this.lists.pitch : 210,
      title: `Node ${node.node}`,
      fill: lane => {
        addText(lane.group, ...(most ? [10, 45] : [LANE.note, 18]), `nr_partial ${node.nr_partial}`,
                freshIf(old.nr_partial !== node.nr_partial));
        warnIfDamaged(lane, node);
        const bottom = most && this.lists.draw(lane, "partial", node.partial, LANE.left);
        if (!node.full.length) return bottom;
        return this.lists.draw(lane, "full", node.full, LANE.left, bottom);
      },
    };
  }

  looseLane() {
    const loose = [...this.slabs.values()].filter(slab => slab.place === "on no list")
      .sort((a, b) => a.label.slice(1) - b.label.slice(1)).map(slab => slab.id);
    const most = Math.max(loose.length, this.cache.debug ? 0 : this.longest("full"));
    const fill = lane => {
      addText(lane.group, 10, 45, "full slabs", "soft");
      return this.lists.draw(lane, "", loose, LANE.left);
    };
    const need = LANE.left + most * this.lists.pitch;
    return most ? [{need, title: "On no list", className: "loose", fill}] : [];
  }
}
