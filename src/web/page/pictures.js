// The pictures that the gateway has sent, as addresses that a background can use.

const HEADER_BYTES = 5;

/**
 * @typedef {object} Picture
 * @property {Uint8Array<ArrayBuffer>[]} pieces Those that have come, until the last has.
 * @property {HTMLImageElement} [image] While this lives, the browser need not load the picture again.
 */

/** @type {Map<number, Picture>} */
const pictures = new Map();

/**
 * @param {ArrayBuffer} message
 * @param {(number: number) => void} onLoad Called after a picture's last piece, once it would show with no delay.
 */
export function addPiece(message, onLoad) {
  const header = new DataView(message);
  const number = header.getUint32(0);
  const isLast = header.getUint8(4) === 1;
  const picture = pictures.get(number) ?? { pieces: [] };
  pictures.set(number, picture);
  picture.pieces.push(new Uint8Array(message, HEADER_BYTES));
  if (!isLast) return;
  picture.image = new Image();
  for (const end of ["load", "error"]) picture.image.addEventListener(end, () => onLoad(number));
  picture.image.src = URL.createObjectURL(new Blob(picture.pieces, { type: "image/png" }));
  picture.pieces = [];
}

/** @param {number} number */
export function pictureAddress(number) {
  return pictures.get(number)?.image?.src;
}

/** @param {number[]} kept */
export function keepPictures(kept) {
  for (const [number, { image }] of pictures) {
    if (kept.includes(number)) continue;
    if (image) URL.revokeObjectURL(image.src);
    pictures.delete(number);
  }
}
