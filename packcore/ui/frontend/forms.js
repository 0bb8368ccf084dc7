// Makes Streamlit's lists and buttons do what was typed and clicked. Left alone:
// - Enter in a multiselect takes the first loose match, so "sex=male" can give "sex=female".
// - A list drops what was typed into it when it loses the focus.
// - A click is lost if the page shifts between press and release, as it does when a box loses the focus.

const LIST = '[data-testid="stMultiSelect"], [data-testid="stSelectbox"]';
const MULTISELECT = '[data-testid="stMultiSelect"]';
const BUTTON = '[data-testid="stButton"] button';
const FORM = ".st-key-reading-form";
// A pointer that moves further than this while it is down is giving the click up.
const CLICK_PIXELS = 12;

// The input of the list that was last typed into, until an arrow key chooses among its options instead.
let typedInto = null;

const hasTypedText = (input) => input === typedInto && input.value !== "" && input.ariaExpanded === "true";

async function press(input, key) {
  input.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true, cancelable: true }));
  await Promise.resolve(); // React draws the result in a microtask.
}

function optionsOf(input) {
  const list = document.getElementById(input.getAttribute("aria-controls"));
  return [...(list?.querySelectorAll('[role="option"][data-key]') ?? [])];
}

// Takes the exact match, or else the text as a new value, or else what `fallback` picks among the matches.
async function takeTyped(input, fallback) {
  const text = input.value;
  typedInto = null;
  const tags = [...input.closest(LIST).querySelectorAll("[data-tag]")];
  if (tags.some((tag) => tag.ariaLabel === text)) {
    await press(input, "Escape");
    return true;
  }
  const named = (name) => optionsOf(input).find((option) => option.textContent === name);
  // Only the options in view are on the page, and a multiselect offers a new value last.
  if (!named(text)) await press(input, "End");
  const option = named(text) ?? named(`Add: ${text}`) ?? fallback(optionsOf(input));
  option?.click();
  return option !== undefined;
}

const first = (options) => options[0];
const onlyOne = (options) => (options.length === 1 ? options[0] : undefined);

function onInput({ target }) {
  if (target.closest?.(LIST)) typedInto = target;
}

function onKeyDown(event) {
  const input = event.target;
  if (!event.isTrusted || event.isComposing || !hasTypedText(input)) return;
  if (event.key === "ArrowDown" || event.key === "ArrowUp") {
    typedInto = null;
  } else if (event.key === "Enter" && input.closest(MULTISELECT)) {
    event.preventDefault();
    event.stopPropagation();
    takeTyped(input, first).then((isTaken) => (typedInto = isTaken ? null : input));
  } else if (event.key === "Tab" && input.closest(FORM)) {
    takeTyped(input, onlyOne);
  }
}

// A list whose typed text named none of its options as a button was pressed. That click is not passed on.
let refused = null;

async function onPointerDown(event) {
  const [input, button] = [document.activeElement, event.target.closest?.(BUTTON)];
  refused = null;
  for (const list of document.querySelectorAll("[data-refusal]")) delete list.dataset.refusal;
  if (button) holdPointer(button, event);
  if (!hasTypedText(input) || !(button || input.closest(FORM))) return;
  if (input.closest(LIST).contains(event.target) || event.target.closest('[role="listbox"]')) return;
  const text = input.value;
  if (!(await takeTyped(input, onlyOne)) && button && input.closest(FORM)) refused = { list: input.closest(LIST), text };
}

function holdPointer(button, down) {
  button.setPointerCapture(down.pointerId);
  button.onpointermove = (move) => {
    const distance = Math.hypot(move.clientX - down.clientX, move.clientY - down.clientY);
    if (distance > CLICK_PIXELS && button.hasPointerCapture(move.pointerId)) button.releasePointerCapture(move.pointerId);
  };
}

function onClick(event) {
  if (!refused || !event.target.closest?.(BUTTON)) return;
  event.stopPropagation();
  refused.list.dataset.refusal = `Nothing was done: '${refused.text}' is not in this list.`;
  refused.list.scrollIntoView({ block: "nearest" });
  refused = null;
}

export default function () {
  if (window.packcoreHasForms) return;
  window.packcoreHasForms = true;
  const listeners = { input: onInput, keydown: onKeyDown, pointerdown: onPointerDown, click: onClick };
  for (const [type, listener] of Object.entries(listeners)) window.addEventListener(type, listener, true);
}
