// Presses the button with the given key, once, as soon as Streamlit has drawn it.

export default function ({ data }) {
  const pressed = (window.packcorePressed ??= new Set());
  const timer = setInterval(() => {
    const button = document.querySelector(`.st-key-${data.key} button:enabled`);
    if (!button) return;
    clearInterval(timer);
    if (!pressed.has(data.key)) button.click();
    pressed.add(data.key);
  }, 20);
  return () => clearInterval(timer);
}
