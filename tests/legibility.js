// What cannot be read or reached on the page as it stands, in sentences. tests/screens.py runs it.

(isPhone) => {
  const SLACK = 1.5; // pixels
  const faults = [];
  const every = (selector) => [...document.querySelectorAll(selector)];
  const isSeen = (element) => {
    const drawn = element.closest("svg:not(svg svg)") ?? element;
    if (!drawn.checkVisibility({ visibilityProperty: true, opacityProperty: true })) return false;
    for (let part = element; part; part = part.parentElement) {
      const { clipPath, display, opacity } = getComputedStyle(part);
      if (clipPath === "inset(50%)" || display === "none" || opacity === "0") return false;
    }
    return true;
  };

  const texts = [];
  const walker = document.createTreeWalker(document.getElementById("page"), NodeFilter.SHOW_TEXT);
  for (let node; (node = walker.nextNode());) {
    const element = node.parentElement;
    if (!node.data.trim() || element.closest("svg, option, textarea, style, mjx-container") || !isSeen(element)) continue;
    const range = document.createRange();
    range.selectNodeContents(node);
    for (const box of range.getClientRects()) if (box.width > 1) texts.push({ owner: node, element, box, words: node.data.trim() });
  }
  for (const element of every("#page .main-svg text, #page mjx-container > svg").filter(isSeen)) {
    const box = element.getBoundingClientRect();
    if (box.width > 1 && !element.closest(".hoverlayer")) texts.push({ owner: element, element, box, words: element.textContent || "equations" });
  }

  /** Only these may scroll, and only up and down. */
  const SCROLLERS = "aside, :is(#points-card, #algebra-card, #papers-card) .scroll, .menu > div, .drawer, #export-body, #export-words";
  const window = { left: 0, right: innerWidth, top: isPhone ? -Infinity : 0, bottom: isPhone ? Infinity : innerHeight };
  for (const text of texts) {
    // A line's box is higher than its letters.
    const spare = 0.2 * Math.min(text.box.height, parseFloat(getComputedStyle(text.element).fontSize) * 1.3);
    const box = (text.box = { left: text.box.left, right: text.box.right, top: text.box.top + spare, bottom: text.box.bottom - spare });
    const mustLieIn = (frame, name) => {
      const out = Math.max(frame.left - box.left, box.right - frame.right, frame.top - box.top, box.bottom - frame.bottom);
      if (out > SLACK && box.top < box.bottom) faults.push(`"${text.words.slice(0, 40)}" is cut off by ${name}`);
    };
    for (let part = text.element.parentElement && text.element; part && part !== document.body; part = part.parentElement) {
      const { overflowX, overflowY, display } = getComputedStyle(part);
      const isFrame = overflowX !== "visible" || overflowY !== "visible" || part.matches("button, .faced, .card:not(.chosen *)") && !text.element.closest(".toolbar:not(:has(> .heading h2)), .card > .toolbar");
      if (!isFrame || display === "contents" || display === "inline" || part.matches("svg *")) continue;
      const frame = part.getBoundingClientRect();
      if (part.matches(SCROLLERS)) {
        // Rows scroll away beneath their table's head, which stays and is opaque.
        const head = part.scrollTop ? text.element.closest("tbody")?.parentElement.querySelector("thead th") : null;
        const top = Math.max(frame.top, head?.getBoundingClientRect().bottom ?? -Infinity);
        Object.assign(box, { top: Math.max(box.top, top), bottom: Math.min(box.bottom, frame.bottom) });
      }
      mustLieIn(frame, part.id || part.className.baseVal || part.className || part.localName);
    }
    mustLieIn(window, "the window");
  }

  const shown = texts.filter(({ box }) => box.top < box.bottom);
  shown.forEach((a, k) => {
    for (const b of shown.slice(k + 1)) {
      const across = Math.min(a.box.right, b.box.right) - Math.max(a.box.left, b.box.left);
      const up = Math.min(a.box.bottom, b.box.bottom) - Math.max(a.box.top, b.box.top);
      if (a.owner !== b.owner && across > SLACK && up > SLACK) faults.push(`"${a.words.slice(0, 40)}" overlaps "${b.words.slice(0, 40)}"`);
    }
  });

  for (const box of every("#page input[type=text]").filter(isSeen)) {
    if (box.scrollWidth > box.clientWidth + SLACK) faults.push(`the box with "${box.value}" is too narrow`);
  }
  if (document.documentElement.scrollWidth > innerWidth) faults.push("the page scrolls sideways");
  if (!isPhone && document.documentElement.scrollHeight > innerHeight) faults.push("the page scrolls");
  for (const plot of every(".plot").filter(isSeen)) {
    const layout = plot.firstChild._fullLayout;
    const axes = Object.keys(layout ?? {}).filter((key) => /^[xy]axis/.test(key)).map((key) => layout[key]._length);
    if (!layout || layout.width !== plot.clientWidth || layout.height !== plot.clientHeight) faults.push(`${plot.id} does not fill its place`);
    if (Math.min(...axes) < 32 || plot.clientHeight < 120) faults.push(`${plot.id} is too small`);
  }
  if (!isPhone) return faults;

  for (const control of every("#page :is(button, summary, select, input, a)").filter((e) => e.checkVisibility({ visibilityProperty: true }))) {
    const { width, height } = (control.type === "checkbox" ? control.parentElement : control).getBoundingClientRect();
    if (Math.min(width, height) < 43.5) faults.push(`"${control.ariaLabel ?? control.textContent}" is too small to touch`);
  }
  const isInSight = (element) => element.getBoundingClientRect().bottom <= innerHeight + SLACK;
  const sliders = every("input[type=range]").filter(isSeen);
  if (sliders.length && !(sliders.some(isInSight) && every(".card.chosen").every(isInSight))) faults.push("no slider is in sight with the picture");
  return faults;
};
