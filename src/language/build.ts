declare const BUILD_ID: string;

/** A digest of the source, put in by the build. It tells one version from another. */
export const BUILD = BUILD_ID;
