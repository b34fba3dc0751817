// The types of notices.js, for the checked scripts that import it.

export function notify(topic: string, text: string): void;
/** Take back a message, wherever it stands. */
export function retract(text: string): void;
export function clearErrors(): void;
export function showError(field: string | null, text: string): void;
