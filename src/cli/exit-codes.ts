/** The command ran, and the answer is no: a file is invalid, refused or damaged. */
export const FOUND_FAULT = 1;

/** The command could not do what was asked, so its answer is missing or incomplete. */
export const COULD_NOT_RUN = 2;
