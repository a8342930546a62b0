const WORDS =
  "is a good question. This answer comes from a script, one word at a time, so that you can reload the page half-way and see it go on.";
const WORD_MS = 120;

/** A scripted stand-in for a language model. */
export async function* complete(question: string): AsyncGenerator<string> {
  yield `“${question}”`;
  for (const word of WORDS.split(" ")) {
    await new Promise((resolve) => setTimeout(resolve, WORD_MS));
    yield ` ${word}`;
  }
}
