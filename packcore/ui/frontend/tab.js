// What the browser remembers: the key to the workspace, and the file, run and questions that this tab shows.

// Under `streamlit run` the server sets no cookie. A key that another tab has stored is never overwritten.
function otherKey({ name, key, pattern, attributes }) {
  const held = document.cookie.match(`(?:^|; )${name}=(${pattern})(?:;|$)`)?.[1];
  if (held && held !== key) return held;
  document.cookie = `${name}=${key}; ${attributes}${location.protocol === "https:" ? "; Secure" : ""}`;
}

// After a reload or a restart, the server has a new tab for us, which may show something else.
// The earlier view stays stored until the server has taken it.
function earlierView({ tab, owner, view, resumed }) {
  const before = JSON.parse(sessionStorage.getItem("packcore-tab"));
  const isOwed = before?.owner === owner && before.tab !== tab && before.view.file && !resumed;
  if (isOwed && JSON.stringify(before.view) !== JSON.stringify(view)) return before.view;
  sessionStorage.setItem("packcore-tab", JSON.stringify({ tab, owner, view }));
}

let sent;

// A state is sent with every run, where a trigger can be lost with a run that is cut short.
export default function ({ data, setStateValue }) {
  const held = { tab: data.tab, key: otherKey(data.cookie), view: earlierView(data) };
  if (!(held.key || held.view) || sent === JSON.stringify(held)) return;
  sent = JSON.stringify(held);
  setStateValue("event", held);
}
