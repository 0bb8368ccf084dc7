// What the browser remembers: the key to the workspace, and the file and run that this tab shows.

// Under `streamlit run` the server sets no cookie. A key that another tab has stored is never overwritten.
function otherKey({ name, key, pattern, attributes }) {
  const held = document.cookie.match(`(?:^|; )${name}=(${pattern})(?:;|$)`)?.[1];
  if (held && held !== key) return held;
  document.cookie = `${name}=${key}; ${attributes}${location.protocol === "https:" ? "; Secure" : ""}`;
}

// After a reload or a restart, the server has a new tab for us, which may show something else.
function earlierView({ tab, owner, view }) {
  const before = JSON.parse(sessionStorage.getItem("packcore-tab"));
  sessionStorage.setItem("packcore-tab", JSON.stringify({ tab, owner, view }));
  if (before?.owner !== owner || before.tab === tab || !before.view.file) return;
  if (JSON.stringify(before.view) !== JSON.stringify(view)) return before.view;
}

let offered;

export default function ({ data, setTriggerValue }) {
  const key = otherKey(data.cookie);
  const view = earlierView(data);
  if (view || (key && key !== offered)) setTriggerValue("event", { key, view });
  offered = key;
}
