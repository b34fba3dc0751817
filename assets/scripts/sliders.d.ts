// The types of sliders.js, for the checked scripts that import it.

export const grip: { held: boolean };
export function snapped(slider: HTMLInputElement, value: number): number;
export function showOn(slider: HTMLInputElement, value: unknown): void;
