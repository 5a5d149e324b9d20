// The words above the picture: the command, its path among the possible ones, and why.
"use strict";

const PATHS = {
  alloc: ["fast", "refill", "cpu-partial", "node-partial", "new-slab"],
  free: ["fast", "frozen", "to-cpu-partial", "drain", "node", "discard"],
  "pages of pages": ["cpu-list", "cpu-refill", "exact", "split"],
  "free of pages": ["cpu-list", "cpu-drain", "no-merge", "merge"],
};

const pathsFor = call => PATHS[call.pages ? `${call.verb} of pages` : call.verb] ?? [];

// Of several calls, the story is about the last that took the slowest path.
function leadingCall(calls) {
  const rank = call => (pathsFor(call).includes(call.path) ? pathsFor(call).indexOf(call.path) : 9);
  return calls.filter(call => call.why)
    .reduce((best, call) => (rank(call) >= rank(best) ? call : best), calls[0]);
}

function showPaths(calls, lead, bug) {
  const row = byId("paths");
  const taken = calls.flatMap(call => [call.detour, call.path]).filter(Boolean);
  row.replaceChildren();
  for (const path of new Set([lead?.detour, ...(lead ? pathsFor(lead) : []), ...taken])) {
    const count = taken.filter(each => each === path).length;
    const className = path === lead?.path ? "taken" : count ? "also" : "";
    if (path) addHtml(row, "span", count > 1 ? `${path} ×${count}` : path, className);
  }
  if (bug) addHtml(row, "span", bug, "taken bug");
}

function describeStart({cpu_nodes, nodes}) {
  return `The kernel has booted on ${counted(cpu_nodes.length, "CPU")} and ` +
         `${counted(nodes, "node")}. Press → to run the first command. ` +
         "Every picture is the state that the kernel itself reported.";
}

function explanation(step, lead, machine) {
  if (!step.command) return describeStart(machine);
  if (step.stopped) return "The kernel did not survive this command. The picture is from before it.";
  if (!lead) return step.output ? "The kernel's answer is in the box." : "";
  return step.calls.length > 1 ? `${lead.name}: ${lead.why}` : lead.why;
}

function showStory(step, machine) {
  const lead = leadingCall(step.calls);
  const bug = step.output.match(/^BUG .*/m)?.[0];
  const box = byId("console");
  byId("command").textContent = step.command;
  byId("note").textContent = step.note;
  showPaths(step.calls, lead, bug);
  byId("function").textContent = lead?.function ? `${lead.function}()` : "";
  byId("why").textContent = explanation(step, lead, machine);
  box.hidden = !step.output;
  box.querySelector("summary").textContent = bug ? "The kernel's report" : "Console";
  box.querySelector("pre").textContent = step.output;
}
