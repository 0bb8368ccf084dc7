// Presses the button with the given key, once, as soon as Streamlit has drawn it.

export default function ({ data }) {
  const pressed = (window.packcorePressed ??= new Set());
  const timer = setInterval(() => {
    const button = document.querySelector(`.st-key-${data.key} button:enabled`);
    if (!button) return;
    clearInterval(timer);
    if (pressed.has(data.key)) return;
    pressed.add(data.key);
    // An open menu closes at a click outside it, unless the pointer went down within it.
    document.querySelector('[data-testid="stPopoverBody"]')?.dispatchEvent(new PointerEvent("pointerdown"));
    button.click();
  }, 20);
  return () => clearInterval(timer);
}
