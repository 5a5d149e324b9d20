// The kernel's records at any step. Nothing here knows how an allocator works.
"use strict";

const KINDS = ["machine", "zone", "block", "cache", "cpu", "node", "slab"];

// A list holds numbers, and [first, last] for a run of them.
function expanded(list = []) {
  return list.flatMap(item => (Array.isArray(item)
    ? Array.from({length: item[1] - item[0] + 1}, (_, offset) => item[0] + offset) : item));
}

const objectKey = (label, index) => `${label}[${index}]`;
const pagesKey = page => `pages at ${hexAddress(page)}`;

class Timeline {
  constructor(recording) {
    this.steps = recording.steps;
    this.records = new Map();
    this.position = -1;
    this.undo = [];
    this.histories = new Map(); // the calls on each slot, and on each run of pages
    this.namedPages = new Set();
    this.longest = new Map(); // for each list of slabs, over all steps
    this.fullSlabs = new Map();
    this.touchedBlocks = []; // every block that a step makes or removes
    this.caches = []; // for each step, the cache that was last called
    this.machine = this.steps[0].changes["machine 0"];
    this.steps.forEach((step, number) => this.survey(step, number));
  }

  survey(step, number) {
    const undo = Object.keys(step.changes).map(key => [key, this.records.get(key)]);
    this.undo.push(undo);
    this.seek(number);
    for (const [key, old] of undo) {
      const [kind, id] = key.split(" ");
      const record = step.changes[key];
      if (kind === "block" && number) {
        for (const block of [old, record]) if (block) this.touchedBlocks.push({...block, id: +id});
      } else if (kind === "slab") {
        this.countIfFull(old, -1);
        this.countIfFull(record, 1);
      } else if (record?.partial) {
        this.noteLists(kind, record);
      }
    }
    for (const [cache, count] of this.fullSlabs) this.noteLength(`${cache} full`, count);
    for (const call of step.calls) this.noteCall(call, number);
    this.caches.push(step.calls.find(call => call.cache)?.cache ?? this.caches[number - 1]);
  }

  noteLength(list, length) {
    this.longest.set(list, Math.max(length, this.longest.get(list) ?? 0));
  }

  noteLists(kind, record) {
    const owner = `${record.cache} ${kind} ${record[kind]}`;
    this.noteLength(`${owner} page`, record.page ? 1 : 0);
    this.noteLength(`${owner} partial`, record.partial.length);
    this.noteLength(`${owner} full`, record.full?.length ?? 0);
  }

  countIfFull(slab, change) {
    if (!slab || slab.frozen || slab.freelist.length) return;
    this.fullSlabs.set(slab.cache, (this.fullSlabs.get(slab.cache) ?? 0) + change);
  }

  noteCall(call, step) {
    if (!call.slab && !call.page) return;
    const key = call.slab ? objectKey(call.slab, call.index) : pagesKey(call.page);
    if (call.page) this.namedPages.add(call.page);
    if (!this.histories.has(key)) this.histories.set(key, []);
    this.histories.get(key).push({...call, step});
  }

  seek(position) {
    const apply = entries => entries.forEach(([key, record]) =>
      (record ? this.records.set(key, record) : this.records.delete(key)));
    while (this.position < position) apply(Object.entries(this.steps[++this.position].changes));
    while (this.position > position) apply(this.undo[this.position--]);
  }

  // The records by kind, each in order of its id.
  stateAt(position) {
    const state = {position, ...Object.fromEntries(KINDS.map(kind => [kind, []]))};
    this.seek(position);
    for (const [key, record] of this.records) {
      const [kind, id] = key.split(" ");
      state[kind].push({...record, id: +id});
    }
    for (const kind of KINDS) state[kind].sort((a, b) => a.id - b.id);
    return state;
  }

  historyOf(key, position) {
    return (this.histories.get(key) ?? []).filter(call => call.step <= position);
  }

  // The last call that gave the slot or the pages to someone, or took them back.
  ownerOf(key, position) {
    return this.historyOf(key, position).filter(call => call.verb !== "write").pop();
  }
}
