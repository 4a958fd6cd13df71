void (() => {
  const show = async (html) => {
    const page = new DOMParser().parseFromString(html, "text/html");
    const root = document.documentElement;
    root.getAttributeNames().forEach((name) => root.removeAttribute(name));
    for (const { name, value } of page.documentElement.attributes) root.setAttribute(name, value);
    // The icon stays: without one for even a moment, Chromium asks for /favicon.ico.
    const allButIcon = "head > :not([rel=icon])";
    document.querySelectorAll(allButIcon).forEach((element) => element.remove());
    document.head.append(...page.querySelectorAll(allButIcon));
    document.body.replaceWith(page.body);
    const loaded = (link) => new Promise((resolve, reject) => Object.assign(link, { onload: resolve, onerror: reject }));
    await Promise.all([...document.querySelectorAll("link[rel=stylesheet]")].map(loaded));
    await Promise.all([...document.images].map((image) => image.decode()));
    document.getAnimations().forEach((transition) => transition.finish());
  };
  // Many pages have the very same sidebar, and it is most of the text on a short one.
  const sidebars = new Set();
  const repeats = (check) => {
    const sidebar = document.getElementById("sidebar");
    if (!sidebar) return [];
    const key = check + sidebar.outerHTML;
    if (sidebars.has(key)) return [sidebar];
    sidebars.add(key);
    return [];
  };
  const violations = async (exclude, options) => {
    const results = await axe.run({ exclude }, { ...options, preload: false, selectors: false, resultTypes: ["violations"] });
    return results.violations
      .filter(({ impact }) => impact === "serious" || impact === "critical")
      .map(({ id, nodes }) => `${id} in ${nodes.length}, first ${nodes[0].html.slice(0, 200)}: ${nodes[0].failureSummary}`);
  };
  const elements = () => [...document.querySelectorAll("body, body *")];
  const overflow = () => {
    const { scrollWidth, clientWidth } = document.documentElement;
    if (scrollWidth <= clientWidth) return [];
    const last = elements().findLast((element) => element.getBoundingClientRect().right > clientWidth);
    return [`the page is ${scrollWidth} wide in a window of ${clientWidth}: ${last?.outerHTML.slice(0, 200)}`];
  };
  const overhang = () => {
    const { scrollHeight, clientHeight } = document.documentElement;
    const needed = Math.max(clientHeight, Math.ceil(document.body.getBoundingClientRect().bottom + scrollY));
    return scrollHeight > needed ? [`the page scrolls ${scrollHeight - needed}px past its end`] : [];
  };
  const scrolls = (element) =>
    (element.scrollWidth > element.clientWidth || element.scrollHeight > element.clientHeight) && /auto|scroll/.test(getComputedStyle(element).overflow);
  // A theme changes only colours, and a width only the layout, so each needs only the rules that depend on it.
  const checks = {
    everything: (exclude) => violations(exclude),
    colours: (exclude) => violations(exclude, { runOnly: ["color-contrast", "link-in-text-block"] }),
    layout: async (exclude) => [...overflow(), ...overhang(), ...(elements().some(scrolls) ? await violations(exclude, { runOnly: ["scrollable-region-focusable"] }) : [])],
  };
  window.audit = async (check, html) => {
    await show(html);
    return checks[check](repeats(check));
  };
})();
