declare const BUILD_ID: string;

/** A digest of the source, which the build fills in. Two versions of the package differ in it. */
export const BUILD = BUILD_ID;
