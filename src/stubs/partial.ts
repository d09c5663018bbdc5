import type { PartOf } from '../core/types/values';

/**
 * Gives the value itself, typed as the whole that its place wants. Any part may be missing, at any
 * depth, but a wrong one does not compile.
 *
 * @example
 * when(stub(useQuery)).thenReturn(partial({ data: { name: 'Ann' } }));
 */
export function partial<T>(value: NoInfer<PartOf<T>>): T {
  return value as T;
}
