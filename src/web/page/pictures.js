// The pictures that the gateway has sent, as addresses that a background can use.

/** @type {Map<number, string>} */
const addresses = new Map();

/** @param {ArrayBuffer} message */
export function addPicture(message) {
  const number = new DataView(message).getUint32(0);
  forget(number);
  addresses.set(number, URL.createObjectURL(new Blob([new Uint8Array(message, 4)], { type: "image/png" })));
}

/** @param {number} number */
export function pictureAddress(number) {
  return addresses.get(number);
}

/** @param {number[]} kept */
export function keepPictures(kept) {
  for (const number of addresses.keys()) {
    if (!kept.includes(number)) forget(number);
  }
}

/** @param {number} number */
function forget(number) {
  const address = addresses.get(number);
  if (address) URL.revokeObjectURL(address);
  addresses.delete(number);
}
