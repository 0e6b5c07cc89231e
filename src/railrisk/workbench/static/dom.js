// Small helpers for the page. Users' text only ever goes in through textContent.

export const $ = (selector, within = document) => within.querySelector(selector);
export const $$ = (selector, within = document) => [...within.querySelectorAll(selector)];
export const figures = (number) => number.toLocaleString("en");

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export function on(type, selector, handle, within = document) {
  within.addEventListener(type, (event) => {
    const target = event.target.closest?.(selector);
    if (target) handle(target, event);
  });
}

export function debounced(run, milliseconds) {
  let timer;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(run, milliseconds);
  };
}

// Put in HTML that the server has escaped. What the user has unfolded, scrolled or focused stays.
export function refill(element, html) {
  const open = new Map($$("details[data-key]", element).map((d) => [d.dataset.key, d.open]));
  const scrolled = () => [element, ...$$(".scroll, .preview, aside", element)];
  const offsets = scrolled().map((part) => [part.scrollLeft, part.scrollTop]);
  const focused = element.contains(document.activeElement) ? document.activeElement : null;
  element.innerHTML = html;
  for (const details of $$("details[data-key]", element)) {
    details.open = open.get(details.dataset.key) ?? details.open;
  }
  scrolled().forEach((part, at) => offsets[at] && part.scrollTo(...offsets[at]));
  const again = focused?.id && document.getElementById(focused.id);
  if (!again) return;
  again.focus({ preventScroll: true });
  if (focused.matches("input") && focused.value !== focused.defaultValue) again.value = focused.value;
  if (focused.matches("input")) again.setSelectionRange(focused.selectionStart, focused.selectionEnd);
}

let toastTimer;

export function toast(text, tone = "error") {
  const box = Object.assign($("#toast"), { textContent: text, className: tone });
  box.togglePopover(false); // so that it comes above a dialog that has opened since
  box.togglePopover(true);
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => box.togglePopover(false), 2500 + 60 * text.length);
}
