// Small DOM builders. Text always goes in as text, never as markup.

function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children)
}

function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children)
}

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value)
    else element.setAttribute(name, value)
  }
  element.append(...children)
  return element
}

// Makes new children only if what they are made from has changed.
function refill(element, source, makeChildren) {
  const signature = JSON.stringify(source)
  if (element.signature !== signature) element.replaceChildren(...makeChildren())
  element.signature = signature
}

function bytesOf(base64) {
  const text = atob(base64)
  const bytes = new Uint8Array(text.length)
  for (let k = 0; k < text.length; k++) bytes[k] = text.charCodeAt(k)
  return bytes
}

// Shared by every view on the page, so that a picture is sent once.
const PICTURES = (globalThis.mgmPictures ??= new Map())

// A Blob or a Response would yield to the browser, which would then draw a frame for each view.
async function unpack(packed) {
  const {readable, writable} = new DecompressionStream("deflate")
  const [reader, writer, decoder] = [readable.getReader(), writable.getWriter(), new TextDecoder()]
  writer.write(bytesOf(packed))
  writer.close()
  let text = ""
  for (let chunk; !(chunk = await reader.read()).done;) text += decoder.decode(chunk.value, {stream: true})
  return JSON.parse(text)
}

// Setting even the same text again would make the browser lay the element out anew.
function setText(element, text) {
  if (element.shownText !== text) element.textContent = element.shownText = text
}

function icon(path) {
  return svg("svg", {class: "icon", viewBox: "0 0 24 24", "aria-hidden": true}, svg("path", {d: path}))
}

function cssColor(color) {
  return color === "none" || color.startsWith("#") ? color : `var(--mgm-${color})`
}
