// What Python sends. live_picture.py, runner.py, shares.py and room.py say
// what each field means.

/** @typedef {[x: number, y: number]} Spot */

/**
 * @typedef {object} Frame
 * @property {[width: number, height: number]} size
 * @property {string[]} panels
 * @property {string} status
 * @property {string} cut
 * @property {"none" | "open" | "shut"} matrix
 * @property {Course | null} course
 * @property {number} resets
 * @property {[id: string, trait: string, value: number][]} setting
 */

/**
 * @typedef {object} Course
 * @property {number} version
 * @property {string} start
 * @property {boolean} is_continuous
 * @property {[one: string, several: string]} units
 * @property {number} dots
 * @property {number | null} hidden
 * @property {number[]} side
 * @property {number} likeliest
 * @property {Slots | null} slots
 * @property {Seating | null} seating
 * @property {string[]} stations
 * @property {Places[]} places
 */

/**
 * @typedef {object} Slots
 * @property {Record<string, Spot>} feet
 * @property {boolean} is_upright
 * @property {number} width
 * @property {number} unit
 * @property {number} longest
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
 * @property {boolean} has_cars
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
 * @property {Manager} [widget_manager] which the website has not
 */

/**
 * @typedef {object} Widget
 * @property {(trait: string) => unknown} get
 * @property {(trait: string, value: unknown) => void} set
 * @property {(state: object, how: {patch: true}) => void} save
 * @property {(event: string, listener: () => void) => void} on
 * @property {(event: string, listener: () => void) => void} off
 */

/** @typedef {Record<"connect" | "disconnect", (slot: (_: unknown, status: string) => void) => void>} Signal */

/**
 * @typedef {object} Manager
 * @property {(id: string) => Promise<Widget>} get_model
 * @property {{status: string, statusChanged?: Signal, disposed?: Signal} | null} [kernel] only in JupyterLab and Voilà
 */

export {};
