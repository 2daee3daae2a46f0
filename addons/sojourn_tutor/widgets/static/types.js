// What Python sends. The screens in workbench/ make these, and bench.py adds the last five keys.
/** @import {Spot} from "../../../sojourn_lab/explorer/static/types.js" */

/** @typedef {{do: string} & Record<string, unknown>} Message */
/** @typedef {{do: string, label: string, is_main?: boolean}} Action */

/**
 * @typedef {object} Option
 * @property {string} value
 * @property {string} label
 * @property {string} [picture]
 * @property {boolean} [is_done]
 * @property {boolean} [is_locked]
 */

/**
 * @typedef {object} Field
 * @property {string} key
 * @property {string} label
 * @property {"text" | "lines" | "menu" | "one" | "many"} kind
 * @property {string} value
 * @property {string} [example]
 * @property {Option[]} [options]
 * @property {string[]} [endings]
 * @property {string} [note]
 * @property {boolean} [is_wrong]
 */

/**
 * @typedef {object} PadView
 * @property {string} text
 * @property {string} picture
 * @property {string[]} names
 * @property {Record<string, string>} weights
 * @property {string} next_name
 * @property {Spot} free_spot
 * @property {string} changed
 * @property {string} note
 * @property {boolean} is_tall
 * @property {boolean} is_locked
 * @property {boolean} can_undo
 * @property {string} [example]
 * @property {string} [stand_in] a picture of a chain that cannot be drawn on
 */

/**
 * @typedef {object} Row
 * @property {string} text
 * @property {string} status
 * @property {boolean} has_equation
 * @property {string} sign
 * @property {string} typeset
 * @property {string} message
 */

/**
 * @typedef {object} WorkingView
 * @property {string} text
 * @property {boolean} has_lines
 * @property {Row[]} rows
 * @property {string} instructions
 * @property {string} reading
 * @property {string} summary
 * @property {boolean} is_finished
 * @property {string} tally
 * @property {string} picture
 * @property {string} hint
 * @property {string} help
 * @property {boolean} is_step
 */

/**
 * Markup is in story, question, answer, solution, hint, help, instructions, typeset and each picture.
 * Python has escaped the user's words in those. All else is text.
 * @typedef {object} View
 * @property {string} title
 * @property {string} [story]
 * @property {string} [question]
 * @property {string} [task]
 * @property {Option[]} [tabs]
 * @property {Option[]} [parts]
 * @property {string} [part]
 * @property {Option[]} [models]
 * @property {string} [model]
 * @property {string} [caption]
 * @property {PadView} [pad]
 * @property {Field[]} [fields]
 * @property {string} [picture]
 * @property {string} [prompt] the question that the choices answer
 * @property {Option[]} [choices]
 * @property {Field[]} [asked]
 * @property {string} [answer]
 * @property {string[]} [notes]
 * @property {string} [help]
 * @property {WorkingView} [working]
 * @property {string} [solution]
 * @property {{status?: string, text?: string}} [feedback]
 * @property {Action[]} [buttons]
 * @property {{label: string, text: string} | null} [copy]
 * @property {string} [call]
 * @property {boolean[]} [stories] which of the chapter's are finished
 * @property {string} echo the id of the last message
 * @property {string} key of the problem and its part
 * @property {string} tab
 * @property {Action[]} links
 * @property {string[]} notices
 */

/**
 * The part of anywidget's model that we use.
 * @typedef {object} Channel
 * @property {(name: "view") => View} get
 * @property {(message: object) => void} send
 * @property {(event: string, listener: () => void) => void} on
 * @property {(event: string, listener: () => void) => void} off
 * @property {string} [silence] what to say when Python is slow to answer, if not a notebook's words
 */

export {};
