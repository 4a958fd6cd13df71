// Finds things by what a person reads. It is evaluated for each step, and adds nothing to the page.
(() => {
  const words = (text) => text.replace(/\s+/g, " ").trim();
  const fail = (message) => {
    throw new Error(`${message} on ${location.pathname}:\n${document.body.innerText}`);
  };

  // What is in the page's main part wins over the navigation around it.
  function find(selector, name, nameOf) {
    const named = [...document.querySelectorAll(selector)].filter((e) => e.checkVisibility() && nameOf(e).includes(name));
    return named.find((e) => e.closest("main")) ?? named[0] ?? fail(`nothing is called "${name}"`);
  }

  const labelsOf = (field) =>
    [field.ariaLabel ?? "", ...[...(field.labels ?? [])].map((label) => (label.querySelector(".field-label") ?? label).textContent)]
      .map((text) => words(text.replace("(optional)", "")));
  const field = (label) => find("input, textarea, select", label, labelsOf);
  const control = (name) => find("a, button, input[type=submit]", name, (e) => [words(e.textContent || e.value || "")]);

  return {
    field,
    control,
    fill(label, value) {
      field(label).value = value;
    },
    choose(label, text) {
      const option = [...field(label).options].find((o) => words(o.text) === text) ?? fail(`"${label}" does not offer "${text}"`);
      option.selected = true;
      field(label).dispatchEvent(new Event("change", { bubbles: true }));
    },
    tick(label) {
      if (!field(label).checked) field(label).click();
    },
    async reveal(label) {
      const button = control(`Reveal ${label}`);
      button.click();
      while (!button.form.hasAttribute("data-revealed")) await new Promise((next) => setTimeout(next, 10));
      return button.form.querySelector("[data-value]").textContent;
    },
    settle() {
      scrollTo(0, 0);
      document.getAnimations().forEach((transition) => transition.finish());
    },
    text: () => words(document.body.innerText),
  };
})()
