// The types of state.js, for the checked scripts that import it.

export type State = Record<string, any>;

export interface Preset {
  id: string;
  title: string;
  note: string;
  lesson: string;
  ours: string;
  /** The parameter that it is about. */
  lead: string | null;
  link: string;
  values: Record<string, number>;
}

export const page: {
  state: State;
  model: { title: string; species: string[]; signed: string[]; presets: Preset[]; defaults: State; ranges: Record<string, number[]>; turn: number; mayBeChaotic: boolean };
  turn: number;
  opening: boolean;
};
export function when(event: "open" | "accept" | "rest", listener: () => unknown): void;
export function when(event: "change", listener: (changes: State) => unknown): void;
export function same(a: unknown, b: unknown): boolean;
export function change(changes: State, manner?: { dragging?: boolean; hold?: boolean }): void;
export function goTo(query: string): void;
