// Making elements. Text only ever goes in through textContent, so a name can never be markup.
"use strict";

const byId = id => document.getElementById(id);
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
const hexAddress = page => `0x${(page * 4096).toString(16)}`;

function addHtml(parent, tag, text = "", className = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  element.className = className;
  return element;
}

function addShape(parent, tag, attributes) {
  const shape = document.createElementNS(byId("picture").namespaceURI, tag);
  for (const name in attributes) shape.setAttribute(name, attributes[name]);
  return parent.appendChild(shape);
}

function addGroup(parent, x, y) {
  return addShape(parent, "g", {transform: `translate(${x} ${y})`});
}

function addBox(parent, {x, y, width, height}, className, rx = 0) {
  return addShape(parent, "rect", {x, y, width, height, rx, class: className});
}

function addText(parent, x, y, text, className = "") {
  const shape = addShape(parent, "text", {x, y, class: className});
  shape.textContent = text;
  return shape;
}

function addArrow(parent, d, className = "") {
  return addShape(parent, "path", {d, class: `arrow ${className}`});
}

// The gap keeps the ring apart from a dark cell, where there is no colour to do it.
function addRing(parent, {x, y, width, height}) {
  if (width > 12) {
    addBox(parent, {x: x + 2.5, y: y + 2.5, width: width - 5, height: height - 5}, "ring-gap");
  }
  addBox(parent, {x, y, width, height}, "ring");
}

// As much of the text as fits, by an estimate: measuring would cost a layout for each cell.
function shortened(text, width) {
  const characters = [...text];
  const widthOf = some => some.reduce((sum, each) => sum + (each > "\u2e7f" ? 15 : 9.5), 0);
  if (widthOf(characters) <= width) return text;
  while (characters.length && widthOf(characters) + 11 > width) characters.pop();
  return characters.length ? `${characters.join("")}…` : "";
}

// Text of class "fresh" gets a box. All are measured before any is added, for a single layout.
function highlightFreshText(parent) {
  const texts = [...parent.querySelectorAll(".fresh")].map(text => [text, text.getBBox()]);
  for (const [text, {x, y, width, height}] of texts) {
    const box = {x: x - 3, y: y + 0.5, width: width + 6, height: height - 1};
    text.before(addBox(text.parentNode, box, "highlight", 3));
  }
}

const freshIf = changed => (changed ? "fresh" : "");
