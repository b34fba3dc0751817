// The types of watcher.js, for the checked scripts that import it.

export function valuesWithout(names?: string[]): unknown[];
export class Watcher {
  constructor(channel: string, parts: {
    needs(): unknown;
    show(result: Record<string, any>, done: boolean): unknown;
    outdated?(): unknown;
    delay?: number;
  });
}
