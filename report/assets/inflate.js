// Unpacks DEFLATE (RFC 1951). The browser's own DecompressionStream answers only after the page has loaded,
// when the plots would push aside the place that a link or Back has just scrolled to.

// A canonical Huffman code: how many codes there are of each length, and the symbols in their order.
function huffmanCode(lengths) {
  const counts = new Array(16).fill(0);
  for (const length of lengths) counts[length]++;
  const symbols = [...lengths.keys()].filter((symbol) => lengths[symbol]).sort((a, b) => lengths[a] - lengths[b]);
  return { counts, symbols };
}

const FIXED_CODES = [
  Array.from({ length: 288 }, (_, n) => (n < 144 ? 8 : n < 256 ? 9 : n < 280 ? 7 : 8)),
  new Array(30).fill(5),
].map(huffmanCode);
const ORDER_OF_LENGTHS = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

function inflated(bytes, size) {
  const out = new Uint8Array(size);
  let [read, written] = [0, 0];
  const bit = () => (bytes[read >> 3] >> (read++ & 7)) & 1;
  const bits = (count) => {
    let value = 0;
    for (let n = 0; n < count; n++) value |= bit() << n;
    return value;
  };
  const symbolOf = ({ counts, symbols }) => {
    for (let length = 1, code = 0, first = 0; length < 16 && read < 8 * bytes.length; length++) {
      code |= bit();
      if (code < counts[length]) return symbols[first + code];
      code = (code - counts[length]) << 1;
      first += counts[length];
    }
    throw new Error("The data of this page's plots are damaged. Write the report again.");
  };
  const ownCodes = () => {
    const [literals, distances, listed] = [bits(5) + 257, bits(5) + 1, bits(4) + 4];
    const [ofLengths, lengths] = [new Array(19).fill(0), []];
    for (const symbol of ORDER_OF_LENGTHS.slice(0, listed)) ofLengths[symbol] = bits(3);
    for (const code = huffmanCode(ofLengths); lengths.length < literals + distances; ) {
      const symbol = symbolOf(code);
      const count = symbol < 16 ? 1 : symbol === 16 ? 3 + bits(2) : symbol === 17 ? 3 + bits(3) : 11 + bits(7);
      lengths.push(...new Array(count).fill(symbol < 16 ? symbol : symbol === 16 ? lengths.at(-1) : 0));
    }
    return [lengths.slice(0, literals), lengths.slice(literals)].map(huffmanCode);
  };
  // Lengths and distances come in groups of `step` symbols, each group with one extra bit more.
  const amount = (symbol, step) => {
    const extra = Math.floor(symbol / step) - 1;
    return extra < 1 ? symbol : ((step + (symbol % step)) << extra) + bits(extra);
  };
  for (let isLast = 0; !isLast; ) {
    isLast = bit();
    const kind = bits(2);
    if (kind === 0) {
      read = (read + 7) & ~7;
      for (let count = bits(32) & 0xffff; count > 0; count--) out[written++] = bits(8);
      continue;
    }
    const [literals, distances] = kind === 1 ? FIXED_CODES : ownCodes();
    for (let symbol; (symbol = symbolOf(literals)) !== 256; ) {
      if (symbol < 256) out[written++] = symbol;
      else {
        let count = symbol === 285 ? 258 : 3 + amount(symbol - 257, 4);
        for (const back = 1 + amount(symbolOf(distances), 2); count > 0; count--) out[written] = out[written++ - back];
      }
    }
  }
  return out;
}

// The text in an element that report/plots/encoding.py has packed.
function unpacked({ textContent, dataset }) {
  const bytes = Uint8Array.from(atob(textContent), (character) => character.charCodeAt(0));
  return new TextDecoder().decode(inflated(bytes, Number(dataset.size)));
}
