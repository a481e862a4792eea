/** Letters that Unicode does not take apart. */
const SPELLINGS: Record<string, string> = {
  œ: 'oe',
  æ: 'ae',
  ß: 'ss',
  ø: 'o',
  đ: 'd',
  ð: 'd',
  þ: 'th',
  ł: 'l',
  ı: 'i',
  ħ: 'h',
  ς: 'σ',
};

export const APOSTROPHES = /['’‘ʼʻ`´]/g;

/** The words of a text, without case or accents. An apostrophe or a hyphen ends a word. */
export function foldedWords(text: string): string[] {
  return text
    .replace(APOSTROPHES, ' ')
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[\p{M}\p{Cf}]/gu, '')
    .replace(/[^\0-\x7f]/gu, (letter) => SPELLINGS[letter] ?? letter)
    .split(/[^\p{L}\p{N}]+/u)
    .filter(Boolean);
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
