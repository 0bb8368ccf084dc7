// Gathers a file's pieces as the server sends them, and saves it once it is whole.

// By key. They are on the window because Streamlit may mount the component anew between two pieces.
const downloads = (window.packcoreDownloads ??= new Map());

function save(pieces, { name, mediaType }) {
  const link = Object.assign(document.createElement("a"), { download: name });
  link.href = URL.createObjectURL(new Blob(pieces, { type: mediaType }));
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

function decoded(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let place = 0; place < text.length; place++) bytes[place] = text.charCodeAt(place);
  return new Blob([bytes]);
}

function forgetThoseOffThePage() {
  for (const [key, download] of downloads) {
    if (download.isWhole && !download.button.isConnected) downloads.delete(key);
  }
}

export default function ({ data, parentElement, setStateValue }) {
  const download = downloads.get(data.key) ?? { pieces: [], isWhole: false };
  download.button = parentElement.querySelector("button");
  downloads.set(data.key, download);
  forgetThoseOffThePage();

  if (!download.isWhole && data.piece !== null && data.received === download.pieces.length) {
    download.pieces.push(decoded(data.piece));
    download.isWhole = download.pieces.length === data.pieces;
    if (download.isWhole) save(download.pieces, data);
  }
  if (download.pieces.length > data.received) setStateValue("event", { received: download.pieces.length });

  download.button.disabled = !download.isWhole;
  download.button.textContent = `${data.name} ${download.isWhole ? "is ready" : "is on its way"}`;
  download.button.onclick = () => save(download.pieces, data);
}
