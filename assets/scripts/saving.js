// Downloads, and sharing the link.

import { copyLink, forOthers } from "./address.js";
import { byId, onAction, setText } from "./dom.js";
import { screen, secondScreen } from "./explorer.js";
import { save } from "./handover.js";
import { notify, showError } from "./notices.js";
import { ask } from "./server.js";
import { page } from "./state.js";
import { showUntilDone } from "./unfinished.js";

export const viewOnShow = () => ({ state: page.state, ...screen(), second: secondScreen().ranges });

onAction("download", async (entry) => {
  const { what } = entry.dataset;
  const file = await ask("download", { ...viewOnShow(), what });
  notify("saved", file.note ?? "");
  if (file.error) showUntilDone(entry, file.error);
  else save(file.name, new Blob([file.text], { type: "text/plain" }));
});

onAction("copy-link", async () => {
  if (!(await copyLink())) return;
  notify("copied", "The link is copied.");
  setTimeout(() => notify("copied", ""), 2500);
});

onAction("qr", async () => {
  const answer = await ask("qr", { url: forOthers() });
  if (answer.error) return showError(null, answer.error);
  byId("qr-code").src = answer.image;
  const isLocal = /^(localhost|127\.|\[::1\])/.test(location.hostname);
  const warning = "This address works on this computer only. For a class, start Ecophase with “serve --host 0.0.0.0”, and open the network address that it prints.";
  setText(byId("qr-text"), isLocal ? warning : forOthers().slice(0, 200));
  byId("qr").showModal();
});
