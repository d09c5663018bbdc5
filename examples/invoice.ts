import PdfPrinter from './pdf-printer';

export function printInvoice(id: number): string {
  return new PdfPrinter('A4').print(`<h1>Invoice ${id}</h1>`);
}
