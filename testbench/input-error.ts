/** The user's input or options are at fault. The message names the cause and the place, and needs no stack trace. */
export class InputError extends Error {
  override readonly name = "InputError";
}
