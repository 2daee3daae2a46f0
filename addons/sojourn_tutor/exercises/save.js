// Presses Ctrl+S or ⌘S, once the cell's other outputs have arrived.
setTimeout(() => {
  const isMac = /Mac/.test(navigator.platform);
  const keys = { key: "s", keyCode: 83, ctrlKey: !isMac, metaKey: isMac };
  document.body.dispatchEvent(new KeyboardEvent("keydown", { ...keys, bubbles: true }));
}, 500);
