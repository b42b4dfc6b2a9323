"""Waiting for the steps that a page holds in advance."""

_WHOLE = """({timeline}) => {
  const steps = Array.from({length: timeline.bar.count}, (_, step) => step)
  return steps.every((step) => timeline.has(step)) && steps.length
}"""


def wait_until_held(page):
    """Wait until the page holds every step of its run, and keeps them. Returns their number."""
    bar = page.locator(".transport:visible").element_handle()
    while True:
        count = page.wait_for_function(_WHOLE, arg=bar, polling=50).json_value()
        page.wait_for_timeout(400)
        if bar.evaluate(_WHOLE) == count:
            return count
