// The types of state.js, for the checked scripts that import it.

import type { Unlinked } from "./steps.js";

export type State = Record<string, any>;

export interface Preset {
  id: string;
  title: string;
  note: string;
  lesson: string;
  ours: string;
  /** The slider that it is about: a parameter, or `noise-` and a species. */
  lead: string | null;
  link: string;
  /** Where its state differs from the model's defaults. */
  changes: State;
}

export const page: {
  state: State;
  model: { title: string; species: string[]; signed: string[]; presets: Preset[]; defaults: State; ranges: Record<string, number[]>; turn: number; mayBeChaotic: boolean };
  turn: number;
  /** Whether another link is on its way. The view on show goes on working meanwhile. */
  opening: boolean; awaitsRuns: boolean;
  unlinked: Unlinked | null;
};
/** What opening each of these links gives, with its `frame`. They are without projector mode. */
export const ready: Map<string, object>;
/** The page has to "stay" if the user goes on with the view on show while another waits for the server. */
export function when(event: "open" | "accept" | "rest" | "stay", listener: () => unknown): void;
export function when(event: "change", listener: (changes: State) => unknown): void;
export function same(a: unknown, b: unknown): boolean;
/** Changes that name `_kept` set the axes: to those, or with none to a new fit. */
export function change(changes: State, manner?: { dragging?: boolean; hold?: boolean }): void;
export function goTo(query: string, unlinked?: Unlinked | null): void;
