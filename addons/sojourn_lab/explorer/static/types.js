// What Python sends. live_picture.py, runner.py, standard_plots.py and room.py say
// what each field means.

/** @typedef {[x: number, y: number]} Spot */

/**
 * @typedef {object} Frame
 * @property {[width: number, height: number]} size
 * @property {string[]} panels
 * @property {string} status
 * @property {string} cut
 * @property {"none" | "open" | "shut"} matrix
 * @property {boolean} is_watched
 * @property {Course | null} course
 */

/**
 * @typedef {object} Course
 * @property {number} version
 * @property {string} start
 * @property {boolean} is_continuous
 * @property {number} dots
 * @property {number | null} hidden
 * @property {number[]} side
 * @property {Slots | null} slots
 * @property {Seating | null} seating
 * @property {string[]} stations
 * @property {Places[]} places
 */

/**
 * @typedef {object} Slots
 * @property {Record<string, number>} left
 * @property {number} width
 * @property {number} base
 * @property {number} unit
 * @property {number} tallest
 */

/**
 * @typedef {object} Seating
 * @property {Spot} street
 * @property {Spot} door
 * @property {Spot} exit
 * @property {Spot[]} waiting
 * @property {Spot[]} serving
 * @property {number | null} servers
 * @property {Spot | null} drive
 */

/**
 * @typedef {object} Places
 * @property {Spot[]} waiting
 * @property {Spot[]} serving
 * @property {number | null} servers
 * @property {Spot} count
 */

/** @typedef {[from: number, to: number]} Route */

/** @typedef {{count: number, name?: string, position?: number}} Request */

/**
 * @typedef {object} Moves
 * @property {number} id
 * @property {number} start
 * @property {(number | null)[]} waits
 * @property {number[]} positions
 * @property {Record<string, string>} names
 * @property {Route[]} [routes]
 * @property {number} pace
 * @property {string} fault
 */

/**
 * The part of anywidget's model that we use.
 * @template F
 * @typedef {object} Model
 * @property {(name: "frame") => F} get
 * @property {(message: object) => void} send
 * @property {(event: string, listener: (moves: Moves) => void) => void} on
 * @property {(event: string, listener: (moves: Moves) => void) => void} off
 */

export {};
