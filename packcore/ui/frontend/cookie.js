// Keeps the key to this visitor's workspace, which the server reads when the page is loaded again.

export default function ({ data }) {
  const secure = location.protocol === "https:" ? "; Secure" : "";
  document.cookie = `${data.name}=${data.key}; Path=/; Max-Age=${data.seconds}; SameSite=Lax${secure}`;
}
