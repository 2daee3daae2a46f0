// The parts of JupyterLab that the extension uses.

/**
 * @template T
 * @typedef {Record<"connect" | "disconnect", (slot: (sender: unknown, args: T) => void) => void>} Signal
 */

/** @typedef {{output_type: string, data?: Record<string, unknown>, metadata?: object}} Output */

/**
 * @typedef {object} Cell
 * @property {HTMLElement} node
 * @property {{future: unknown}} outputArea
 * @property {CellModel} model
 */

/**
 * @typedef {object} CellModel
 * @property {string} id
 * @property {string} type
 * @property {object} metadata
 * @property {boolean} trusted
 * @property {number | null} executionCount
 * @property {{getSource: () => string}} sharedModel
 * @property {{toJSON: () => Output[], add: (output: Output) => void, clear: () => void}} outputs
 */

/**
 * @typedef {object} Notebook
 * @property {Cell[]} widgets
 * @property {HTMLElement} outerNode what scrolls
 * @property {number} activeCellIndex
 * @property {(index: number, align: string) => Promise<void>} scrollToItem
 */

/**
 * @typedef {object} Future
 * @property {(message: {header: {msg_type: string}, content: object}) => void} onIOPub
 * @property {Promise<{content: {status: string, execution_count: number}}>} done
 */

/**
 * @typedef {object} Kernel
 * @property {Promise<object>} info
 * @property {(request: {code: string}) => Future} requestExecute
 * @property {(request: object) => Promise<{content: {comms?: object}}>} requestCommInfo
 */

/**
 * @typedef {object} Session
 * @property {Promise<void>} ready
 * @property {{kernel: Kernel | null} | null} session
 * @property {Signal<string>} statusChanged
 * @property {Signal<{oldValue: Kernel | null}>} kernelChanged
 */

/** @typedef {{node: HTMLElement, setHidden: (isHidden: boolean) => void}} Widget */

/**
 * @typedef {object} Panel
 * @property {HTMLElement} node
 * @property {Notebook} content
 * @property {{addWidget: (widget: Widget) => void}} contentHeader
 * @property {{path: string, ready: Promise<void>, model: {dirty: boolean}}} context
 * @property {Session} sessionContext
 * @property {Signal<void>} disposed
 */

/** @typedef {{baseUrl: string}} Settings */

/**
 * @typedef {object} Lab
 * @property {new () => Widget} Widget
 * @property {Record<"executed" | "executionScheduled", Signal<{notebook: Notebook, cell: Cell, error?: {errorName: string}}>> &
 *   {runCells: (notebook: Notebook, cells: Cell[], session: Session) => Promise<boolean>}} NotebookActions
 * @property {{makeSettings: () => Settings,
 *   makeRequest: (url: string, init: RequestInit, settings: Settings) => Promise<Response>}} ServerConnection
 */

/**
 * @typedef {object} App
 * @property {{addWidgetExtension: (kind: string, extension: {createNew: (panel: Panel) => void}) => void}} docRegistry
 * @property {{commandExecuted: Signal<{id: string, result: Promise<unknown>}>}} commands
 * @property {{currentWidget: unknown}} shell
 */

export {};
