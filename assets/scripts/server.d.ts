// The types of server.js, for the checked scripts that import it.

export function ask(route: string, body: object): Promise<Record<string, any>>;
export const UNREACHABLE: number[];
export const WINDOW: string;
