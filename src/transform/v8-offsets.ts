import type { SourceMapSegment } from '@jridgewell/sourcemap-codec';
import { parse, type AnyNode } from 'acorn';
import { attempt } from '../language/reflection';
import { markAdded } from '../language/source/marks';
import { childrenOf } from '../language/source/syntax';
import type { Edits } from './functions/edits';

// Where code has no source map, Jest looks the offsets of V8's ranges up in the user's file, whatever
// the compiler has done to it, while a stack trace has the lines of the code. One map must give both.

/** V8 has a range that may begin with the first word of these. */
const MAY_BEGIN_RANGE = /^(Property|MethodDefinition|ArrowFunction|\w+Statement)/;

/**
 * Maps each character of the code to the same offset in the text, but those that a stack frame may
 * point at to themselves. It adds the edits that keep the two kinds apart.
 */
export function segmentsForV8(edits: Edits, text: string): SourceMapSegment[][] {
  const { code } = edits;
  const nodes = nodesOf(code);
  // Coverage cannot tell a range that ends before a line's first character from one that ends after it.
  const closings = nodes.filter(
    ({ type, end }) => type !== 'TemplateElement' && /^\n[)\]}]/.test(code.slice(end - 2, end)),
  );
  for (const end of new Set(closings.map(({ end }) => end))) edits.lead(end - 1, markAdded(''));
  const framed = code === text ? new Set() : placesOfFrames(edits, nodes);

  const lengths = text.split('\n').map(({ length }) => length + 1);
  let [offset, line, lineStart] = [0, 0, 0];
  return code.split('\n').map(({ length }, ownLine) =>
    Array.from({ length: length + 1 }, (_, column): SourceMapSegment => {
      const at = offset++;
      if (framed.has(at)) return [column, 0, ownLine, column];
      while (at >= lineStart + (lengths[line] ?? Infinity)) lineStart += lengths[line++]!;
      // A range whose last character falls on a line break takes in an empty line after it.
      const isBeforeEmptyLine = text.startsWith('\n\n', at) && ')]};'.includes(code[at]!);
      return isBeforeEmptyLine ? [column, 0, line + 1, 0] : [column, 0, line, at - lineStart];
    }),
  );
}

/** The offsets of calls and of names, where no range begins or ends. */
function placesOfFrames(edits: Edits, nodes: readonly AnyNode[]): Set<number> {
  const calls = new Set<number>();
  const names = new Set<number>();
  for (const node of nodes) {
    // The call of `super` in a constructor that we add maps to the start of the body.
    if (node.type === 'NewExpression' || node.type === 'ClassBody') calls.add(node.start);
    // A range may end with a name, and is then looked up by its last letter.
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
