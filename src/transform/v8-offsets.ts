import type { SourceMapSegment } from '@jridgewell/sourcemap-codec';
import { parse, type AnyNode } from 'acorn';
import { attempt } from '../language/reflection';
import { markAdded } from '../language/source/marks';
import { childrenOf } from '../language/source/syntax';
import type { Edits } from './functions/edits';

// Builds a source map for V8 coverage where the compiler gave none. Without a map, Jest looks up
// the offsets of V8's ranges directly in the user's file, whatever the compiler has changed, while
// a stack trace shows the lines of the compiled code. Our edits need a map, and that one map must
// keep both results as they were.

/** The types of nodes at whose first word a range of V8's coverage may begin. */
const MAY_BEGIN_RANGE = /^(Property|MethodDefinition|ArrowFunction|\w+Statement)/;

/**
 * Maps each character of the compiled code to the same offset in `text`, the user's file, as
 * coverage expects. A character that a stack frame may point at keeps its own line and column
 * instead. Where one character would have to serve both, this adds an edit that keeps them apart.
 */
export function segmentsForV8(edits: Edits, text: string): SourceMapSegment[][] {
  const { code } = edits;
  const nodes = nodesOf(code);
  // Coverage cannot tell a range that ends before a line's first character from one that ends after
  // it. So an empty addition moves each closing bracket out of the first column.
  const closings = nodes.filter(
    ({ type, end }) => type !== 'TemplateElement' && /^\n[)\]}]/.test(code.slice(end - 2, end)),
  );
  for (const end of new Set(closings.map(({ end }) => end))) edits.lead(end - 1, markAdded(''));
  const frameOffsets = code === text ? new Set() : offsetsOfFrames(edits, nodes);

  const lengths = text.split('\n').map(({ length }) => length + 1);
  let [offset, line, lineStart] = [0, 0, 0];
  return code.split('\n').map(({ length }, ownLine) =>
    Array.from({ length: length + 1 }, (_, column): SourceMapSegment => {
      const at = offset++;
      if (frameOffsets.has(at)) return [column, 0, ownLine, column];
      while (at >= lineStart + (lengths[line] ?? Infinity)) lineStart += lengths[line++]!;
      // If the last character of a range falls on a line break, the range includes an empty line
      // that follows.
      const isBeforeEmptyLine = text.startsWith('\n\n', at) && ')]};'.includes(code[at]!);
      return isBeforeEmptyLine ? [column, 0, line + 1, 0] : [column, 0, line, at - lineStart];
    }),
  );
}

/**
 * The offsets that a stack frame may point at: calls, and names at which no coverage range begins
 * or ends. A statement that begins with a call gets `0,` in front, so that its range begins
 * earlier.
 */
function offsetsOfFrames(edits: Edits, nodes: readonly AnyNode[]): Set<number> {
  const calls = new Set<number>();
  const names = new Set<number>();
  for (const node of nodes) {
    // The call of `super` in a constructor that we add maps to the start of the body.
    if (node.type === 'NewExpression' || node.type === 'ClassBody') calls.add(node.start);
    // A range that ends with a name is looked up by the last letter, so a name of one letter is
    // left out.
    if (/Identifier$/.test(node.type) && node.end - node.start > 1) names.add(node.start);
    if (node.type !== 'CallExpression') continue;
    const callee = node.callee.type === 'MemberExpression' ? node.callee.property : node.callee;
    calls.add(edits.code.indexOf('(', callee.end));
    if (/Identifier$/.test(callee.type)) calls.add(callee.start);
  }
  for (const { type, start } of nodes) {
    if (MAY_BEGIN_RANGE.test(type)) names.delete(start);
    if (type === 'ExpressionStatement' && calls.has(start)) edits.lead(start, markAdded('0,'));
  }
  return new Set([...calls, ...names]);
}

function nodesOf(code: string): AnyNode[] {
  const program = attempt(() =>
    parse(code, {
      ecmaVersion: 'latest',
      allowAwaitOutsideFunction: true,
      allowImportExportEverywhere: true,
      allowReturnOutsideFunction: true,
    }),
  );
  const nodes: AnyNode[] = program ? [program] : [];
  for (const node of nodes) for (const child of childrenOf(node)) nodes.push(child);
  return nodes;
}
