// The codebook as a table. Edits show at once, and each event carries them all, since Streamlit may merge events.

const ROWS_AT_A_TIME = 200;
const KINDS = { category: "category", number: "number", tick: "tick box" };
const ROLES = { "": "", first: "first", outcome: "outcome" };
const BLANKS = { unknown: "unknown", answer: "an answer" };

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function picture({ bars, summary }) {
  const tallest = Math.max(1, ...bars.map(([rows]) => rows));
  const drawn = bars.map(([rows, colour, title]) => {
    const bar = element("span", { title: `${title}: ${rows.toLocaleString("en")}` });
    Object.assign(bar.style, { height: rows ? `max(1px, ${(100 * rows) / tallest}%)` : 0, background: colour });
    return bar;
  });
  const words = element("small", { title: summary }, summary);
  return bars.length ? [element("div", { className: "picture" }, ...drawn), words] : [words];
}

class Columns {
  constructor(root) {
    this.root = root;
    this.body = root.querySelector("tbody");
    this.search = root.querySelector("input[type=search]");
    this.limit = ROWS_AT_A_TIME;
    this.search.oninput = () => this.draw();
    // Ids, dates and free text give an attribute a row, so they are only ever ticked one by one.
    root.querySelector(".all").onclick = () => this.use(this.found().filter((row) => !row.isUnusable), true);
    root.querySelector(".none").onclick = () => this.use(this.found(), false);
    root.querySelector(".more").onclick = () => {
      this.limit += ROWS_AT_A_TIME;
      this.draw();
    };
  }

  update(data, trigger) {
    this.trigger = trigger;
    const isBehind = data.serial < this.serial;
    const edits = isBehind ? this.edits : new Map(data.edits);
    // Drawing again would take away what is being typed.
    const isSame = data.stamp === this.stamp && JSON.stringify([...edits]) === JSON.stringify([...this.edits]);
    Object.assign(this, { rows: data.rows, stamp: data.stamp, edits, serial: isBehind ? this.serial : data.serial });
    if (!isSame) this.draw();
  }

  found() {
    const text = this.search.value.trim().toLowerCase();
    return this.rows.filter((row) => `${row.name}\n${this.value(row, "label")}`.toLowerCase().includes(text));
  }

  value(row, key) {
    return this.edits.get(row.name)?.[key] ?? row[key];
  }

  edit(row, key, value) {
    const own = { ...this.edits.get(row.name), [key]: value };
    if (JSON.stringify(value) === JSON.stringify(row[key])) delete own[key];
    if (Object.keys(own).length) this.edits.set(row.name, own);
    else this.edits.delete(row.name);
  }

  send() {
    this.serial += 1;
    this.trigger("event", { edits: [...this.edits], serial: this.serial });
  }

  use(rows, isUsed) {
    for (const row of rows) if (row.used !== null) this.edit(row, "used", isUsed);
    this.send();
    this.draw();
  }

  draw() {
    const found = this.found();
    const focused = this.root.getRootNode().activeElement?.dataset.place;
    this.body.replaceChildren(...found.slice(0, this.limit).map((row) => this.row(row)));
    const used = this.rows.filter((row) => this.value(row, "used") !== false).length;
    const among = found.length < this.rows.length ? `, ${found.length.toLocaleString("en")} found` : "";
    this.root.querySelector(".count").textContent =
      `${used.toLocaleString("en")} of ${this.rows.length.toLocaleString("en")} used${among}`;
    const more = { hidden: found.length <= this.limit, textContent: `Show more of the ${found.length.toLocaleString("en")}` };
    Object.assign(this.root.querySelector(".more"), more);
    if (focused) this.body.querySelector(`[data-place="${CSS.escape(focused)}"]`)?.focus({ preventScroll: true });
  }

  row(row) {
    const [isUsed, kind] = [this.value(row, "used") !== false, this.value(row, "kind")];
    const name = element("label", { onclick: (event) => this.tick(row, event) }, row.name);
    const cells = (className, ...parts) => element("td", { className }, ...(isUsed ? parts : []));
    const blank = row.blanks && row.blank ? this.choice(row, "blank", "A blank in", BLANKS) : "";
    const made = element(
      "tr",
      {},
      element("td", {}, row.used === null ? "" : this.box(row, isUsed)),
      element("th", { scope: "row" }, name, row.remark ? element("small", {}, row.remark) : ""),
      element("td", {}, ...picture(row)),
      cells("", row.hasKinds ? this.choice(row, "kind", "Kind of", row.kind ? KINDS : { "": "as found", ...KINDS }) : ""),
      element("td", { className: "blanks" }, row.blanks ? row.blanks.toLocaleString("en") : "", isUsed ? blank : ""),
      cells("", row.used === null ? "" : this.choice(row, "role", "Role of", ROLES)),
      cells("", this.text(row, "label", "Label of", "")),
      cells("scale", ...(kind === "number" && row.hasKinds ? [this.text(row, "cuts", "Cuts of", row.bins)] : [])),
    );
    if (isUsed && kind === "category") made.lastChild.append(...this.scale(row));
    made.classList.toggle("unused", !isUsed);
    made.classList.toggle("edited", this.edits.has(row.name));
    return made;
  }

  control(tag, row, place, title, properties, ...children) {
    const made = element(tag, { ariaLabel: `${title} ${row.name}`, ...properties }, ...children);
    made.dataset.place = `${place} ${row.name}`;
    return made;
  }

  box(row, checked) {
    return this.control("input", row, "used", "Use", { type: "checkbox", checked, onclick: (event) => this.tick(row, event) });
  }

  tick(row, event) {
    const found = this.found();
    const here = found.findIndex(({ name }) => name === row.name);
    const last = event.shiftKey ? found.findIndex(({ name }) => name === this.lastTicked) : -1;
    this.lastTicked = row.name;
    this.use(last < 0 ? [row] : found.slice(Math.min(here, last), Math.max(here, last) + 1), !this.value(row, "used"));
  }

  change(row, key, value) {
    this.edit(row, key, value);
    this.send();
    this.draw();
  }

  choice(row, key, title, names) {
    const options = Object.entries(names).map(([value, name]) => element("option", { value }, name));
    const onchange = (event) => this.change(row, key, event.target.value);
    return Object.assign(this.control("select", row, key, title, { onchange }, ...options), { value: this.value(row, key) });
  }

  text(row, key, title, placeholder) {
    // The row stays as it is, so that the click or the Tab that ends the typing still finds its target.
    const onchange = ({ target }) => {
      this.edit(row, key, target.value.trim());
      target.closest("tr").classList.toggle("edited", this.edits.has(row.name));
      this.send();
    };
    return this.control("input", row, key, title, { type: "text", value: this.value(row, key), placeholder, onchange });
  }

  // The values stay in their places while they are clicked, and show their steps as numbers.
  scale(row) {
    const order = this.value(row, "order");
    const button = (place, words, next, properties) =>
      this.control("button", row, place, `${words} in`, { onclick: () => this.change(row, "order", next), ...properties }, words);
    const values = row.values.map((value, place) => {
      const step = order.indexOf(value);
      const next = step < 0 ? [...order, value] : order.filter((other) => other !== value);
      const made = button(place, value, next, { title: value, ariaPressed: String(step >= 0) });
      if (step >= 0) made.dataset.step = step + 1;
      return made;
    });
    const tool = (words, next, title) => button(words, words, next, { className: "tool", title });
    if (order.length) {
      return [...values, tool("reverse", [...order].reverse(), "Begin at the other end."), tool("clear", [], "It is no scale.")];
    }
    const guess = "The other columns suggest this order, which so far only sorts what is shown.";
    return row.isInferred ? [...values, tool("take this order", row.values, guess)] : values;
  }
}

const tables = new WeakMap();

export default function ({ parentElement, data, setTriggerValue }) {
  const root = parentElement.querySelector(".columns");
  if (!tables.has(root)) tables.set(root, new Columns(root));
  tables.get(root).update(data, setTriggerValue);
}
