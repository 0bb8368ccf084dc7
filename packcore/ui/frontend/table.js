// One page of a table that the server sorts. Picks and ticks go by a row's id, never by its position.

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function cell(column, value) {
  // The server has escaped the users' text in it.
  if (column.style === "markup") return element("td", { className: "markup", innerHTML: value });
  const span = (className, ...parts) => element("span", { className }, ...parts);
  // A long column=value reads best when broken after its equals sign.
  const breakable = (item) => item.split(/(?<==)/).flatMap((part) => [part, element("wbr")]);
  let content = [value];
  if (column.style === "items") content = value.length ? value.map((item) => span("chip", ...breakable(item))) : ["(none)"];
  if (column.style === "badge") content = [span(value, value)];
  return element("td", { className: column.style }, ...content);
}

// In a narrow window the details of a pick lie far below the table, perhaps on a page that is still to come.
const REVEAL_MS = 5000;
function revealDetail() {
  const detail = document.querySelector(".st-key-detail");
  if (!detail || !(performance.now() - window.packcorePickedAt < REVEAL_MS)) return;
  window.packcorePickedAt = undefined;
  if (innerWidth <= 640) detail.scrollIntoView({ block: "start" });
}

class Table {
  constructor(root) {
    this.root = root;
    // Ticks that the server has not confirmed. Streamlit may merge quick events, so each carries them all.
    this.pending = new Map();
  }

  update(data, trigger) {
    this.data = data;
    this.send = (event) => trigger("event", { ...event, ticks: [...this.pending], serial: this.serial });
    this.serial ??= data.serial;
    if (data.serial >= this.serial) this.pending.clear();
    const focused = this.root.getRootNode().activeElement?.dataset.place;
    this.root.querySelector("table").setAttribute("aria-label", data.label);
    this.root.querySelector("thead").replaceChildren(this.head());
    this.root.querySelector("tbody").replaceChildren(...data.rows.map((row, place) => this.row(row, place)));
    this.footer();
    revealDetail();
    if (focused) this.root.querySelector(`[data-place="${focused}"]`)?.focus({ preventScroll: true });
  }

  head() {
    const { columns, sort, descending, allTicked, total } = this.data;
    const cells = columns.map((column, place) => {
      const onclick = () => this.send({ sort: column.title });
      const button = element("button", { onclick, disabled: !column.sortable }, column.title);
      button.dataset.place = `sort${place}`;
      const heading = element("th", { className: column.style, title: column.help, scope: "col" }, button);
      if (column.title === sort) heading.setAttribute("aria-sort", descending ? "descending" : "ascending");
      return heading;
    });
    if (allTicked !== null) {
      const box = this.box(`Select all ${total}`, "all", allTicked, (all) => this.send({ all }));
      cells.unshift(element("th", { className: "tick" }, box));
    }
    return element("tr", {}, ...cells);
  }

  box(title, place, checked, onChange) {
    const box = element("input", { type: "checkbox", title, checked, onchange: () => onChange(box.checked) });
    box.dataset.place = place;
    return box;
  }

  row({ id, cells, ticked, picked }, place) {
    const row = element("tr", {}, ...this.data.columns.map((column, at) => cell(column, cells[at])));
    if (this.data.allTicked !== null) {
      const holder = element("td", { className: "tick", onclick: (event) => event.stopPropagation() });
      const tick = (checked) => {
        this.pending.set(id, checked);
        this.serial = Math.max(this.serial, this.data.serial) + 1;
        this.send({});
      };
      if (ticked !== null) holder.append(this.box("Select", `tick${place}`, this.pending.get(id) ?? ticked, tick));
      row.prepend(holder);
    }
    if (this.data.pickable) {
      row.dataset.place = `row${place}`;
      row.tabIndex = 0;
      row.setAttribute("aria-current", picked);
      row.onclick = () => {
        this.send({ pick: id });
        window.packcorePickedAt = performance.now();
        revealDetail();
      };
      row.onkeydown = (event) => event.target === row && this.press(event, row);
    }
    return row;
  }

  press(event, row) {
    if (event.key === "ArrowDown") row.nextElementSibling?.focus();
    else if (event.key === "ArrowUp") row.previousElementSibling?.focus();
    else if (event.key === "ArrowRight") this.root.querySelector(".next").click();
    else if (event.key === "ArrowLeft") this.root.querySelector(".previous").click();
    else if (event.key === "Enter") row.click();
    else if (event.key === " ") (row.querySelector("input") ?? row).click();
    else return;
    event.preventDefault();
  }

  footer() {
    const { page, pages, range } = this.data;
    this.root.querySelector(".footer").hidden = pages < 2;
    this.root.querySelector(".range").textContent = range;
    for (const [name, to] of [[".previous", page - 1], [".next", page + 1]]) {
      const properties = { disabled: to < 0 || to >= pages, onclick: () => this.send({ page: to }) };
      Object.assign(this.root.querySelector(name), properties);
    }
  }
}

const tables = new WeakMap();

export default function ({ parentElement, data, setTriggerValue }) {
  const root = parentElement.querySelector(".table");
  if (!tables.has(root)) tables.set(root, new Table(root));
  tables.get(root).update(data, setTriggerValue);
}
