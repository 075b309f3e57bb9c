import { operationNamed } from "./spellings.js";

const isHexadecimal = (field: string): boolean => /^(0x)?[\da-f]+$/i.test(field);
const isOperation = (field: string): boolean => operationNamed(field) !== undefined || /^[im]$/i.test(field);
const isProse = (field: string): boolean => /\p{L}{2}/u.test(field) && !isHexadecimal(field) && !isOperation(field);
const fieldsOf = (text: string): string[] => text.split(/[ ,;]+/);

/** Whether a tidied line has a word that no access has. */
export const hasProse = (text: string): boolean => fieldsOf(text).some(isProse);

/** Whether a tidied line has an operation where an interleaved line has it. */
export const hasCoreAndOperation = (text: string): boolean =>
  /^\S*\d/.test(text) && isOperation(fieldsOf(text)[1] ?? "");

/**
 * Tells a title or a header row from a damaged access, which keeps part of an access's shape. In doubt it is an
 * access, so that the user hears of it.
 */
export function isHeading(text: string, namesCores: boolean): boolean {
  if (!hasProse(text) || /\p{Cc}/u.test(text)) return false;
  const fields = fieldsOf(text);
  const [first, ...rest] = fields;
  const startsWithCore = /^p?\d\d?:?$/i.test(first);
  const operationBefore = (operand: RegExp): boolean =>
    rest.some((field, index) => isOperation(fields[index]) && operand.test(field));

  if ((startsWithCore && isOperation(rest[0] ?? "")) || operationBefore(/^(0x|[\da-f]{4,}$)/i)) return false;
  if (fields.length > 4) return true;

  const signsOfAccess = [
    fields.some((field) => /0x[\da-f]|^(?=.*\d)[\da-f]{5,}$/i.test(field)),
    operationBefore(/\d|^[a-f]+$/i),
    startsWithCore && rest.some(isHexadecimal),
    /^p?\d+[rw]/i.test(text),
    fields.length <= 2 && (/^\d\d?$/.test(first) || isOperation(first)),
    // Lines of one core have two fields, or three with a size or a value.
    !namesCores && fields.length <= 3 && rest.length > 0 && rest.every(isHexadecimal),
    !namesCores && isOperation(first) && isHexadecimal(rest.at(-1) ?? ""),
  ];
  return !signsOfAccess.includes(true);
}
