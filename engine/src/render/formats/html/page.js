// @ts-check
(() => {
  "use strict";

  const MILLISECONDS_PER_FRAME = 1100;

  /** @param {Element} within @param {string} selector */
  const all = (within, selector) =>
    /** @type {HTMLElement[]} */ ([...within.querySelectorAll(selector)]);

  /** @param {Element} within @param {string} selector */
  const one = (within, selector) => all(within, selector)[0];

  /**
   * Sets a tree as on paper: a bar spans its conclusion and those of its premises, and no more.
   * Everything is measured first and moved later, so that the browser lays the page out once.
   * @param {HTMLElement} tree
   * @param {(() => void)[]} moves
   * @returns {{width: number, left: number, right: number}} Its width and its conclusion's ends.
   */
  function measure(tree, moves) {
    const parts = /** @type {HTMLElement[]} */ ([...tree.children]);
    const [claim, bar, above] = parts.reverse();
    const text = claim.getBoundingClientRect().width;
    moves.push(() => tree.classList.add("placed"));
    if (!bar) return { width: text, left: 0, right: text };

    const gap = parseFloat(getComputedStyle(above).columnGap);
    const premises = tree.classList.contains("folded") ? [] : all(above, ":scope > .tree");
    let [left, right, end] = [0, 0, -gap];
    for (const [index, premise] of premises.entries()) {
      const size = measure(premise, moves);
      if (index === 0) left = size.left;
      right = end + gap + size.right;
      end += gap + size.width;
    }
    const start = (left + right - text) / 2;
    const shift = Math.max(0, -start);
    const [from, to] = [Math.min(left, start) + shift, Math.max(right, start + text) + shift];
    const width = Math.max(to + one(bar, "*").getBoundingClientRect().width, end + shift);
    moves.push(() => {
      above.style.marginLeft = `${shift}px`;
      bar.style.marginLeft = `${from}px`;
      bar.style.width = `${to - from}px`;
      claim.style.marginLeft = `${start + shift}px`;
      tree.style.width = `${width}px`;
    });
    return { width, left: start + shift, right: start + shift + text };
  }

  /** @param {Element} within */
  function arrange(within) {
    /** @type {(() => void)[]} */
    const moves = [];
    const roots = all(within, ":is(.piece, .rules) > .tree").filter((tree) => tree.offsetWidth > 0);
    roots.forEach((tree) => measure(tree, moves));
    moves.forEach((move) => move());
  }

  /** @param {HTMLElement} button @param {boolean} isFolded */
  function fold(button, isFolded) {
    button.setAttribute("aria-expanded", String(!isFolded));
    button.closest(".tree")?.classList.toggle("folded", isFolded);
  }

  /** @param {Element} before @param {Record<string, () => void>} actions By the button's text. */
  function addTools(before, actions) {
    const tools = Object.assign(document.createElement("div"), { className: "tools" });
    for (const [textContent, onclick] of Object.entries(actions)) {
      tools.append(Object.assign(document.createElement("button"), { textContent, onclick }));
    }
    before.before(tools);
    return tools;
  }

  /** @param {HTMLElement} root */
  function setUpFolding(root) {
    root.addEventListener("click", ({ target }) => {
      const button = target instanceof Element && target.closest(".derivation button");
      const figure = button && button.closest(".derivation");
      if (!(button instanceof HTMLElement) || !figure) return;
      const { part } = button.dataset;
      if (part) {
        // A part's name leads to where it is drawn, and from there back to where it is used.
        all(figure, `[data-part="${part}"]`).find((other) => other !== button)?.focus();
      } else {
        fold(button, button.getAttribute("aria-expanded") === "true");
        arrange(figure);
      }
    });
    const first = one(root, ":scope > .derivation:has(.above .bar > button)");
    /** @param {boolean} isFolded */
    const foldAll = (isFolded) => () => {
      all(root, ".bar > button").forEach((button) => fold(button, false));
      all(root, ".above .bar > button").forEach((button) => fold(button, isFolded));
      arrange(root);
    };
    if (first) addTools(first, { "Fold all": foldAll(true), "Unfold all": foldAll(false) });
  }

  /** @param {Element[]} items @param {string} name @param {number} chosen */
  function markOnly(items, name, chosen) {
    items.forEach((item, index) => item.classList.toggle(name, index === chosen));
  }

  /** @param {HTMLElement} player @param {HTMLElement | Document} keyboard */
  function setUpPlayer(player, keyboard) {
    const [frames, rows] = [all(player, ".frame"), all(player, ".list tr")];
    const slider = /** @type {HTMLInputElement} */ (one(player, "input"));
    const last = frames.length - 1;
    let [current, timer] = [0, 0];

    /** @param {number} index */
    function show(index) {
      current = Math.max(0, Math.min(last, index));
      markOnly(frames, "current", current);
      markOnly(rows, "current", current);
      markOnly(rows, "before", current - 1);
      slider.valueAsNumber = current;
      one(player, "output").textContent = `${current} / ${last}`;
      arrange(frames[current]);
      const [list, row] = [one(player, ".list"), rows[current]];
      if (row) list.scrollTop = row.offsetTop - (list.clientHeight - row.offsetHeight) / 2;
      else one(player, ".frames").scrollTop = Number.MAX_SAFE_INTEGER;
      if (current === last) pause();
    }
    function pause() {
      clearInterval(timer);
      timer = 0;
      one(player, "[name=play]").textContent = "Play";
    }
    function play() {
      one(player, "[name=play]").textContent = "Pause";
      timer = window.setInterval(() => show(current + 1), MILLISECONDS_PER_FRAME);
      show(current === last ? 0 : current + 1);
    }
    /** @param {number} index */
    function jump(index) {
      pause();
      show(index);
    }

    /** @type {[string, string, () => void][]} A button's name, its key, and what both do. */
    const actions = [
      ["first", "Home", () => jump(0)],
      ["back", "ArrowLeft", () => jump(current - 1)],
      ["play", " ", () => (timer ? pause() : play())],
      ["next", "ArrowRight", () => jump(current + 1)],
      ["last", "End", () => jump(last)],
    ];
    actions.forEach(([name, , act]) => (one(player, `[name=${name}]`).onclick = act));
    keyboard.addEventListener("keydown", (event) => {
      const { key, target, altKey, ctrlKey, metaKey } = /** @type {KeyboardEvent} */ (event);
      const act = actions.find(([, bound]) => bound === key)?.[2];
      const pressesButton = key === " " && target instanceof HTMLButtonElement;
      if (!act || pressesButton || altKey || ctrlKey || metaKey) return;
      event.preventDefault();
      act();
    });
    rows.forEach((row, index) => (row.onclick = () => jump(index)));
    slider.max = String(last);
    slider.oninput = () => jump(slider.valueAsNumber);
    show(0);
  }

  /** @param {HTMLElement} graph */
  function setUpGraph(graph) {
    const [states, edges] = [all(graph, "[data-state]"), all(graph, ".edge")];
    const [frames, map] = [all(graph, ".frame"), one(graph, ".map")];
    /** @param {number} state */
    const parentOf = (state) => Number(states[state]?.dataset.parent ?? NaN);
    /** @param {number} state */
    const successorsOf = (state) =>
      edges.filter(({ dataset }) => Number(dataset.from) === state).map(({ dataset }) => Number(dataset.to));

    /** @param {number} state */
    function choose(state) {
      markOnly(states, "current", state);
      markOnly(frames, "current", state);
      states.forEach((element, index) => (element.tabIndex = index === state ? 0 : -1));
      const path = new Set();
      for (let on = state; on > 0; on = parentOf(on)) path.add(`${parentOf(on)} ${on}`);
      for (const edge of edges) {
        edge.classList.toggle("on-path", path.has(`${edge.dataset.from} ${edge.dataset.to}`));
      }
      arrange(frames[state]);
    }

    states.forEach((element, state) => {
      element.setAttribute("role", "button");
      element.setAttribute("aria-label", one(frames[state], "p").textContent ?? "");
      element.addEventListener("focus", () => choose(state));
      element.addEventListener("keydown", (event) => {
        /** @type {Record<string, number | undefined>} */
        const targets = {
          ArrowDown: successorsOf(state).find((next) => next !== state),
          ArrowUp: parentOf(state),
          ArrowLeft: state - 1,
          ArrowRight: state + 1,
          Home: 0,
          End: states.length - 1,
        };
        if (!(event.key in targets)) return;
        event.preventDefault();
        states[targets[event.key] ?? state]?.focus();
      });
    });
    const tools = addTools(map, { "Fit to width": () => map.classList.toggle("fitted") });
    tools.append("Choose a state to see a shortest path to it and its steps. The arrow keys move.");
    map.classList.toggle("fitted", one(map, "svg").clientWidth < 1.6 * map.clientWidth);
    choose(0);
    states[0].scrollIntoView({ block: "nearest", inline: "center" });
  }

  const root = document.currentScript?.parentElement;
  if (!root) return;
  root.classList.add("live");
  setUpFolding(root);
  // In someone else's page, keys are ours only while the focus is.
  const isOwnPage = document.documentElement.classList.contains("ponens-page");
  all(root, ".player").forEach((player) => setUpPlayer(player, isOwnPage ? document : player));
  all(root, ".graph").forEach(setUpGraph);
  // This fires at once, and again whenever a hidden page is shown or its width changes.
  let width = -1;
  new ResizeObserver(() => {
    if (width !== root.offsetWidth) arrange(root);
    width = root.offsetWidth;
  }).observe(root);
})();
