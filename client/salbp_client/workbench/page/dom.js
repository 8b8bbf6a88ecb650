// Screens describe what they want to see, and `patch` changes only what differs. So focus, scrolling and
// half-typed text outlast a redraw. Users' text only ever becomes text nodes and attribute values.

/**
 * @typedef {Record<string, any>} Props
 * @typedef {{tag: string, props: Props, children: Node[]} | string} Node
 * @typedef {Node | false | null | undefined | Child[]} Child
 */

const SVG_TAGS = new Set(["svg", "path"]);

/**
 * @param {string} selector a tag with its classes, such as `button.primary`
 * @param {Props} props attributes, `on…` handlers, `class` as names to booleans, `vars` for CSS, or `markup`
 * @param {Child[]} children
 * @returns {Node}
 */
export function h(selector, props = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  for (const name in props.class) if (props.class[name]) classes.push(name);
  return {
    tag: tag || "div",
    props: { ...props, class: classes.join(" ") || null },
    children: flat(children),
  };
}

/** @type {(children: Child[]) => Node[]} */
function flat(children) {
  // What is absent keeps its place, so that its neighbours keep their elements.
  return children.flatMap((child) => (Array.isArray(child) ? flat(child) : child || ""));
}

/**
 * @param {Element} parent
 * @param {Node[]} before
 * @param {Node[]} after
 */
export function patch(parent, before, after) {
  const elements = [...parent.childNodes];
  after.forEach((node, k) => {
    const [old, element] = [before[k], elements[k]];
    if (node === old) return;
    if (old === undefined || !element) parent.append(create(node));
    else if (typeof node === "string" && typeof old === "string") {
      if (node !== old) element.textContent = node;
    } else if (typeof node === "string" || typeof old === "string") element.replaceWith(create(node));
    else if (node.tag !== old.tag || node.props.key !== old.props.key) element.replaceWith(create(node));
    else update(/** @type {HTMLElement} */ (element), old, node);
  });
  for (const element of elements.slice(after.length, before.length)) element.remove();
}

/** @param {Node} node */
function create(node) {
  if (typeof node === "string") return document.createTextNode(node);
  const element = SVG_TAGS.has(node.tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", node.tag)
    : document.createElement(node.tag);
  update(element, { props: {}, children: [] }, node);
  return element;
}

/**
 * @param {HTMLElement | SVGElement} element
 * @param {{props: Props, children: Node[]}} old
 * @param {{props: Props, children: Node[]}} node
 */
function update(element, old, node) {
  // First, because a list can take its value only once it has its options.
  if (node.props.markup === undefined) patch(element, old.children, node.children);
  for (const name in { ...old.props, ...node.props }) {
    const value = node.props[name];
    if (name === "vars") {
      for (const key in value) {
        if (value[key] !== old.props.vars?.[key]) element.style.setProperty(`--${key}`, value[key]);
      }
    } else if (name === "value" || name === "checked") {
      const isTyping = element === document.activeElement && element.matches("[type=text], textarea");
      if (!isTyping || value !== old.props[name]) Reflect.set(element, name, value ?? "");
    } else if (value === old.props[name] || name === "key") continue;
    else if (name.startsWith("on") || name === "defaultValue") Reflect.set(element, name, value ?? null);
    // Only for the report's charts, which the server escapes.
    else if (name === "markup") element.innerHTML = value;
    else if (name.startsWith("aria-") && typeof value === "boolean") element.setAttribute(name, `${value}`);
    else if (value === false || value === null || value === undefined) element.removeAttribute(name);
    else element.setAttribute(name, value === true ? "" : value);
  }
}

/**
 * For a large part of a screen: it is built again only when one of the `inputs` is another.
 * @returns {(inputs: unknown[], build: () => Node) => Node}
 */
export function memo() {
  /** @type {{inputs: unknown[], node: Node} | undefined} */
  let last;
  return (inputs, build) => {
    if (!last || inputs.some((input, k) => input !== last?.inputs[k])) last = { inputs, node: build() };
    return last.node;
  };
}

/** @type {(event: Event) => HTMLInputElement} */
export const field = (event) => /** @type {HTMLInputElement} */ (event.currentTarget);

/** @type {(selector: string) => void} */
export function focus(selector) {
  /** @type {HTMLElement | null} */ (document.querySelector(selector))?.focus();
}
