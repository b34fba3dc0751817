// The types of server.js, for the checked scripts that import it.

export function ask(route: string, body: object): Promise<Record<string, any>>;
export function attempt(route: string, body: object): Promise<Record<string, any> | null>;
/** `onBusy` hears of each try that fails, and whether the server answered it at all. */
export function post(route: string, body: () => object | null, onBusy?: (hasAnswered: boolean) => unknown): Promise<unknown>;
export const server: { isAway: boolean };
export const UNREACHABLE: number[];
export const WINDOW: string;
