// Downloads, and sharing the link.

import { byId, onAction, setText } from "./dom.js";
import { screen, secondScreen } from "./explorer.js";
import { copy, save } from "./handover.js";
import { notify, showError } from "./notices.js";
import { ask } from "./server.js";
import { page } from "./state.js";

export const viewOnShow = () => ({ state: page.state, ...screen(), second: secondScreen().ranges });

onAction("download", async ({ dataset: { what } }) => {
  const file = await ask("download", { ...viewOnShow(), what });
  notify("saved", file.note ?? "");
  if (file.error) showError(null, file.error);
  else save(file.name, new Blob([file.text], { type: "text/plain" }));
});

onAction("copy-link", async () => {
  if (!(await copy(location.href))) return notify("copied", "Copy the link from the address bar: it holds the whole view.");
  notify("copied", "The link is copied.");
  setTimeout(() => notify("copied", ""), 2500);
});

onAction("qr", async () => {
  const answer = await ask("qr", { url: location.href.replace("&_projector=1", "") });
  if (answer.error) return showError(null, answer.error);
  byId("qr-code").src = answer.image;
  const isLocal = /^(localhost|127\.|\[::1\])/.test(location.hostname);
  const warning = "This address works on this computer only. For a class, start Ecophase with “serve --host 0.0.0.0”, and open the network address that it prints.";
  setText(byId("qr-text"), isLocal ? warning : location.href.slice(0, 200));
  byId("qr").showModal();
});
