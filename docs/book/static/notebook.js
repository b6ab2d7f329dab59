// Drives the JupyterLite inside notebook.html?open=NAME&cell=ID, through JupyterLab's own commands.
"use strict";

const ON_OPENING = "run-on-opening"; // lite.py puts this tag on the models and the explorers
const PATIENCE = 180_000; // milliseconds, after which Python has probably failed to load
const WORDS = {
  loading: "Loading Python, and running the models and the sliders. The first time, this downloads 45 to 70 MB…",
  slow: "This is taking long. If the cells still show [*] in a few minutes, check your connection and reload the page.",
  unreachable: "Python could not be loaded, so no cell can run. Check your connection and reload the page.",
  idle: "Shift+Enter runs a cell.",
  ready: "Ready: the models and sliders are live. Shift+Enter runs a cell; Run → Run All Cells redraws the rest.",
  failed: "A cell failed, and its message is below it. Mend it and run it again, or take a fresh copy.",
  file: "A notebook needs a web server, and this page was opened as a file.",
};
const books = document.body.dataset.notebooks.split(" ").map((name) => `${name}.ipynb`);
const asked = new URLSearchParams(location.search);
const element = (id) => document.getElementById(id);
const phases = new Map(); // of each notebook that has been opened
let app, current;

function say(phase) {
  document.body.dataset.phase = phase;
  element("state").textContent = WORDS[phase];
}

function enter(panel, phase) {
  phases.set(panel, phase);
  if (panel === current) say(phase);
}

async function jupyter() {
  const frame = document.querySelector("iframe");
  while (!frame.contentWindow.jupyterapp) await new Promise((go) => setTimeout(go, 100));
  await frame.contentWindow.jupyterapp.restored;
  return frame.contentWindow.jupyterapp;
}

// Cells above it change their height as they run. Returns a function that lets go of it.
function holdInView(notebook, cell, block) {
  const timer = setInterval(() => cell.node?.scrollIntoView({ block }), 250);
  const letGo = () => clearInterval(timer);
  for (const type of ["wheel", "pointerdown", "keydown"]) {
    notebook.node.ownerDocument.addEventListener(type, letGo, { capture: true, once: true });
  }
  return letGo;
}

// Runs the tagged cells, and leaves the reader at the one that the link names, or at the top.
async function prepare(panel) {
  enter(panel, "loading");
  await panel.context.ready;
  const notebook = panel.content;
  const wanted = notebook.widgets.find((cell) => cell.model.id === asked.get("cell"));
  const first = wanted ?? notebook.widgets[0];
  const letGo = holdInView(notebook, first, wanted ? "center" : "start");
  const activate = (cell) => (notebook.activeCellIndex = notebook.widgets.indexOf(cell));
  activate(first);
  // The kernel would wait for ever, and say nothing.
  const reached = await fetch(`${document.body.dataset.runtime}pyodide.js`).catch(() => null);
  if (!reached?.ok) return enter(panel, "unreachable");
  await panel.sessionContext.ready;
  const cells = notebook.widgets.filter((cell) => cell.model.getMetadata("tags")?.includes(ON_OPENING));
  if (!cells.length || panel !== current) return enter(panel, "idle");
  const timer = setTimeout(() => enter(panel, "slow"), PATIENCE);
  activate(cells[0]);
  cells.forEach((cell) => notebook.select(cell));
  const running = app.commands.execute("notebook:run-cell", { activate: false });
  notebook.deselectAll();
  activate(first);
  enter(panel, (await running) ? "ready" : "failed");
  clearTimeout(timer);
  setTimeout(letGo, 2000); // the last explorer is still being laid out
}

// The bar and the address follow whichever notebook is in front.
function follow() {
  const panel = app.shell.currentWidget;
  if (!panel?.context?.path.endsWith(".ipynb") || !panel.content.widgets) return;
  current = panel;
  const path = panel.context.path;
  const name = path.replace(/\.ipynb$/, "");
  if (name !== asked.get("open")) history.replaceState(null, "", `?${new URLSearchParams({ open: name })}`);
  document.title = `${name} — parasitoids`;
  element("back").href = books.includes(path) ? `${name}.html` : "index.html";
  element("download").disabled = false;
  element("fresh").disabled = !books.includes(path);
  if (phases.has(panel)) say(phases.get(panel));
  else prepare(panel);
}

element("download").onclick = () => {
  const content = JSON.stringify(current.context.model.toJSON(), null, 1);
  const href = URL.createObjectURL(new Blob([content], { type: "application/x-ipynb+json" }));
  Object.assign(document.createElement("a"), { href, download: current.context.localPath }).click();
};

// With the reader's version under another name, JupyterLite shows the book's own again.
element("fresh").onclick = async () => {
  const { context } = current;
  if (!books.includes(context.path)) return follow(); // it has been renamed
  await context.save();
  await app.serviceManager.contents.copy(context.path, "");
  const { path } = context;
  current.dispose();
  await app.serviceManager.contents.delete(path);
  location.reload();
};

async function main() {
  if (location.protocol === "file:") return say("file");
  app = await jupyter();
  const path = `${asked.get("open") ?? "start_here"}.ipynb`;
  app.shell.currentChanged.connect(follow);
  if (!(await app.serviceManager.contents.get(path, { content: false }).catch(() => null))) {
    element("state").textContent = `There is no ${path} in this browser. Choose a notebook from the list.`;
    return;
  }
  app.shell.collapseLeft();
  await app.commands.execute("docmanager:open", { path });
}

main();
