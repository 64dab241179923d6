// Whoever changes anything calls `changed`, and the page is then drawn again from all that is known.

let listener = () => {};
let isDue = false;

export function onChange(callback) {
  listener = callback;
}

export function changed() {
  if (isDue) return;
  isDue = true;
  queueMicrotask(() => {
    isDue = false;
    listener();
  });
}
