/** A default export whose constructor is too costly to run in a test. */
export default class PdfPrinter {
  constructor(readonly paper: string) {
    throw new Error('No browser is there to print with.');
  }

  print(html: string): string {
    return `%PDF ${html}`;
  }
}
