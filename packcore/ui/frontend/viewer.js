// Shows a drawing with pan, zoom and fit, reports clicks on its parts, and saves it.

const LARGEST_FIT = 1.25;
const SMALLEST_READABLE = 0.72;
const LEGIBLE = 0.88;
const ZOOM_STEP = 1.3;
const DRAG_PIXELS = 4;
const PNG_SCALE = 3;
// Browsers leave a larger canvas blank.
const MOST_PIXELS = 16e6;
const LONGEST_SIDE = 16e3;
const PAN_KEYS = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] };

async function picture(svg, { width, height }) {
  const image = new Image();
  image.src = `data:image/svg+xml,${encodeURIComponent(svg)}`;
  await image.decode();
  const scale = Math.min(PNG_SCALE, Math.sqrt(MOST_PIXELS / width / height), LONGEST_SIDE / Math.max(width, height));
  const canvas = Object.assign(document.createElement("canvas"), { width: width * scale, height: height * scale });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  return new Promise((resolve) => canvas.toBlob(resolve));
}

class Viewer {
  constructor(root) {
    this.canvas = root.querySelector(".canvas");
    this.hint = root.querySelector(".hint");
    for (const button of root.querySelectorAll("[data-format]")) button.onclick = () => this.save(button.dataset.format);
    root.querySelector(".zoom-in").onclick = () => this.zoom(ZOOM_STEP);
    root.querySelector(".zoom-out").onclick = () => this.zoom(1 / ZOOM_STEP);
    root.querySelector(".fit").onclick = () => this.fit();
    this.canvas.onpointerdown = (event) => this.drag(event);
    this.canvas.onkeydown = (event) => this.press(event);
    this.canvas.onpointerover = (event) => this.single(event.target.closest(".name"));
    this.canvas.onpointerleave = () => this.single(null);
    this.canvas.addEventListener("focusin", (event) => this.reveal(event.target.closest("[role=button]")));
    this.canvas.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
    this.resizes = new ResizeObserver(() => this.svg && (this.moved ? this.place() : this.start()));
    this.resizes.observe(this.canvas);
  }

  update(data, send) {
    const previous = this.data;
    Object.assign(this, { data, send });
    this.canvas.setAttribute("aria-label", data.label);
    this.hint.textContent = data.hint;
    const redrawn = data.stamp !== previous?.stamp;
    if (redrawn) this.draw();
    for (const part of this.svg.querySelectorAll(".node, .edge")) {
      part.classList.toggle("lit", data.lit.includes(part.id));
      part.style.visibility = data.hidden.includes(part.id) ? "hidden" : "";
    }
    if (redrawn) this.start();
    else if (data.focus !== previous.focus) this.reveal(this.svg.getElementById(data.focus));
  }

  draw() {
    const parsed = new DOMParser().parseFromString(this.data.svg, "image/svg+xml");
    this.svg = document.importNode(parsed.documentElement, true);
    const { width, height } = this.svg.viewBox.baseVal;
    this.size = { width, height };
    // Graphviz titles each part with its ids, which would show as tooltips.
    for (const title of this.svg.querySelectorAll("title")) {
      title.parentNode.dataset.ends = title.textContent;
      title.remove();
    }
    for (const node of this.svg.querySelectorAll(this.data.clickable)) {
      node.setAttribute("role", "button");
      node.setAttribute("tabindex", "0");
      node.setAttribute("aria-label", node.querySelector("a").getAttribute("xlink:title"));
      // A thin arrow is hard to hit.
      const line = node.matches(".edge") && node.querySelector("path");
      if (line) line.parentNode.insertBefore(line.cloneNode(), line).classList.add("halo");
    }
    this.canvas.style.aspectRatio = `${width} / ${height}`;
    this.canvas.style.setProperty("--tallest", `${height * LARGEST_FIT}px`);
    this.canvas.style.setProperty("--readable", `${height * SMALLEST_READABLE}px`);
    this.canvas.style.setProperty("--legible", `${height * LEGIBLE}px`);
    this.canvas.classList.toggle("whole", this.svg.querySelector(".leaf, .folded") !== null);
    this.canvas.replaceChildren(this.svg);
  }

  async save(format) {
    const { svg, dot, stem } = this.data;
    const content = format === "png" ? await picture(svg, this.size) : new Blob([format === "svg" ? svg : dot]);
    const link = Object.assign(document.createElement("a"), { download: `${stem}.${format}` });
    link.href = URL.createObjectURL(content);
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  }

  fit() {
    const { clientWidth, clientHeight } = this.canvas;
    this.scale = Math.min(clientWidth / this.size.width, clientHeight / this.size.height, LARGEST_FIT);
    this.x = (clientWidth - this.size.width * this.scale) / 2;
    this.y = (clientHeight - this.size.height * this.scale) / 2;
    this.place();
  }

  // A graph that would be unreadable when fitted opens larger, around what matters most in it.
  start() {
    this.moved = false;
    this.fit();
    const node = this.svg.getElementById(this.data.focus);
    if (!node || !this.scale || this.scale >= SMALLEST_READABLE) return;
    this.scale = SMALLEST_READABLE;
    this.place();
    this.centre(node);
  }

  centre(node) {
    const [box, frame] = [node.getBoundingClientRect(), this.canvas.getBoundingClientRect()];
    const within = (offset, room, length) =>
      length < room ? (room - length) / 2 : Math.min(0, Math.max(offset, room - length));
    const x = this.x + frame.x + frame.width / 2 - box.x - box.width / 2;
    const y = this.y + frame.y + frame.height / 2 - box.y - box.height / 2;
    this.x = within(x, frame.width, this.size.width * this.scale);
    this.y = within(y, frame.height, this.size.height * this.scale);
    this.place();
  }

  reveal(node) {
    if (!node) return;
    const [box, frame] = [node.getBoundingClientRect(), this.canvas.getBoundingClientRect()];
    const across = Math.min(box.right, frame.right) - Math.max(box.left, frame.left);
    const down = Math.min(box.bottom, frame.bottom) - Math.max(box.top, frame.top);
    if (across <= 0 || down <= 0) this.centre(node);
  }

  place() {
    if (!this.scale) return;
    const view = [-this.x, -this.y, this.canvas.clientWidth, this.canvas.clientHeight];
    this.svg.setAttribute("viewBox", view.map((length) => length / this.scale).join(" "));
  }

  pan(right, down) {
    Object.assign(this, { x: this.x + right, y: this.y + down, moved: true });
    this.place();
  }

  zoom(factor, x = this.canvas.clientWidth / 2, y = this.canvas.clientHeight / 2) {
    const change = Math.min(Math.max(this.scale * factor, 0.01), 6) / this.scale;
    this.scale *= change;
    this.pan((x - this.x) * (1 - change), (y - this.y) * (1 - change));
  }

  // A plain wheel keeps scrolling the page. A pinch arrives as a wheel with Ctrl.
  wheel(event) {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    const frame = this.canvas.getBoundingClientRect();
    const step = Math.max(-30, Math.min(event.deltaY, 30));
    this.zoom(Math.exp(-step / 120), event.clientX - frame.x, event.clientY - frame.y);
  }

  drag(down) {
    if (down.button !== 0) return;
    // An event that has left the shadow root no longer tells its target.
    const pressed = down.target;
    let [last, dragged] = [down, false];
    this.canvas.onpointermove = (move) => {
      if (!move.buttons) return;
      if (!dragged && Math.hypot(move.clientX - down.clientX, move.clientY - down.clientY) < DRAG_PIXELS) return;
      dragged = true;
      this.canvas.setPointerCapture(move.pointerId);
      this.pan(move.clientX - last.clientX, move.clientY - last.clientY);
      last = move;
    };
    this.canvas.onpointerup = this.canvas.onpointercancel = (up) => {
      this.canvas.onpointermove = this.canvas.onpointerup = this.canvas.onpointercancel = null;
      if (!dragged && up.type === "pointerup") this.pick(pressed);
    };
  }

  press(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in PAN_KEYS) this.pan(...PAN_KEYS[event.key]);
    else if (event.key === "+" || event.key === "=") this.zoom(ZOOM_STEP);
    else if (event.key === "-") this.zoom(1 / ZOOM_STEP);
    else if (event.key === "0") this.fit();
    else if (event.key === "Enter" || event.key === " ") this.pick(event.target);
    else return;
    event.preventDefault();
  }

  pick(target) {
    const part = target.closest("[role=button]");
    if (part) this.send({ id: part.id, stamp: this.data.stamp });
  }

  // Fades every link but those of one node, so that they can be followed through a dense graph.
  single(node) {
    for (const edge of this.svg.querySelectorAll(".edge")) {
      edge.classList.toggle("faded", node !== null && !edge.dataset.ends.split("->").includes(node.id));
    }
  }
}

const viewers = new WeakMap();

export default function ({ parentElement, data, setTriggerValue }) {
  const root = parentElement.querySelector(".viewer");
  if (!viewers.has(root)) viewers.set(root, new Viewer(root));
  const viewer = viewers.get(root);
  viewer.update(data, (event) => setTriggerValue("event", event));
  return () => viewer.resizes.disconnect();
}
