// The whole picture of a scenario, at the largest scale at which all its steps fit the window.
"use strict";

const WIDTHS = [860, 940, 1020, 1080, 1140, 1200, 1260, 1320, 1420]; // in the drawing's own units
const STEPS_TRIED = 16;
const GLIDE = {duration: 450, easing: "ease-in-out"};

class Picture {
  constructor(timeline) {
    Object.assign(this, {timeline, position: null, cards: new Map()});
    this.fit();
  }

  // A scenario that fits at no scale gets more rows for its lists, and scrolls.
  fit() {
    const {clientWidth, clientHeight} = document.querySelector("main");
    const last = this.timeline.steps.length - 1;
    const count = Math.min(last, STEPS_TRIED);
    const tried = Array.from({length: count}, (_, at) => Math.round(last - at * last / count));
    const fits = width => {
      Object.assign(this, {width, rows: 1, scales: []});
      return tried.every(position => {
        const scene = this.draw(addShape(document.createDocumentFragment(), "g", {}), position);
        return !scene.isCrowded && scene.height / width <= clientHeight / (clientWidth * 0.975);
      });
    };
    if (!WIDTHS.some(fits)) Object.assign(this, {width: WIDTHS.at(-2), rows: 2, scales: []});
  }

  sceneAt(position) {
    const {timeline, width, rows, scales} = this;
    const calls = timeline.steps[position].calls;
    const onObjects = calls.filter(call => call.slab);
    return {
      timeline,
      width,
      rows,
      before: timeline.stateAt(Math.max(0, position - 1)),
      now: timeline.stateAt(position),
      called: new Set(onObjects.map(call => objectKey(call.slab, call.index))),
      calledSlabs: new Set(onObjects.map(call => call.slab)),
      callers: new Set(onObjects.map(call => call.cpu)),
      scaleOf: node => (scales[node] ??= new MemoryScale(timeline, node, width - BUDDY.left - 10)),
      cards: new Map(),
      isCrowded: false,
      height: 0,
    };
  }

  draw(parent, position, cacheName = this.timeline.caches[position]) {
    const scene = this.sceneAt(position);
    const cache = scene.now.cache.find(each => each.name === cacheName) ?? scene.now.cache[0];
    const onlyPages = !this.timeline.caches.some(Boolean);
    scene.height = cache ? new CacheDrawing(scene, cache).draw(parent) : 4;
    scene.height += drawBuddy(addGroup(parent, 0, scene.height), scene, onlyPages);
    return scene;
  }

  show(position, cacheName) {
    const drawing = byId("drawing");
    drawing.replaceChildren();
    const {height, cards} = this.draw(drawing, position, cacheName);
    byId("picture").setAttribute("viewBox", `0 0 ${this.width} ${height}`);
    highlightFreshText(drawing);
    const change = drawing.querySelector(".ring, .card.changed");
    (change?.closest("[data-slab]") ?? change)?.scrollIntoView({block: "nearest"});
    if (Math.abs(position - this.position) === 1) this.glide(cards);
    Object.assign(this, {position, cards});
  }

  // A slab that has moved glides from its old place, so that the eye can follow it.
  glide(cards) {
    if (matchMedia("(prefers-reduced-motion: reduce)").matches) return;
    for (const [label, {card, x, y}] of cards) {
      const old = this.cards.get(label);
      if (!old || (old.x === x && old.y === y)) continue;
      card.animate({transform: [`translate(${old.x - x}px, ${old.y - y}px)`, "none"]}, GLIDE);
    }
  }
}
