import {InjectionManager} from 'resource:///org/gnome/shell/extensions/extension.js';
import * as Main from 'resource:///org/gnome/shell/ui/main.js';

import {isDimmedInSoftware, monitorOf} from './screens.js';

const NO_CEILING = 1;
// Below this the shell takes no ratios between screens.
const TOO_DARK_TO_COMPARE = 0.01;
const AGAINST_ROUNDING_DOWN = 0.001;

const backlightOf = scale => scale.monitor.get_monitors().map(monitor => monitor.get_backlight()).find(Boolean);
const hasMethods = (object, ...names) => names.every(name => typeof object?.[name] === 'function');

/** Whether the shell has all that ShellScales relies on, most of which is private. */
export function shellIsAsExpected() {
    const manager = Main.brightnessManager;
    return hasMethods(manager, '_sync') && Array.isArray(manager.scales) &&
        typeof manager.dimming === 'boolean' && typeof manager.autoBrightnessTarget === 'number' &&
        (!manager.globalScale || typeof manager._inhibitUpdates === 'boolean') &&
        manager.scales.every(scale => hasMethods(scale, 'setBacklight', 'syncWithBacklight', 'updateScaleFactor') &&
            hasMethods(scale.monitor, 'get_monitors'));
}

/**
 * Keeps the shell's own sliders at the true level, on GNOME 49 and later.
 *
 * The shell has a scale for each screen with a backlight, and a main one for the keys. While we *relay*, a screen's
 * scale shows the agent's level, and what the shell would write goes to the agent, as a choice or as a dim.
 * Otherwise the shell reads and writes by itself, and we only keep its main scale up to date.
 * In HDR and under GNOME's automatic brightness the scales mean something else, and are left alone.
 */
export class ShellScales {
    constructor(agent, ambient) {
        this._agent = agent;
        this._ambient = ambient;
        this._manager = Main.brightnessManager;
        this._injections = new InjectionManager();
        this._resting = true;
        this._relaying = false;
        this._agentFailed = false;
        this._writtenSince = null;
        this._scalesOverridden = false;
        this._dimmed = new Set();
        this._shown = new WeakMap();
        this._movedOutside = new WeakSet();

        this._overrideManager();
        agent.connectObject(
            'changed', () => this._update(),
            'failed', (_, name) => this._onFailed(name), this);
        ambient.connectObject('changed', () => this._update(), this);
        this._update();
    }

    destroy() {
        this._agent.disconnectObject(this);
        this._ambient.disconnectObject(this);
        this._injections.clear();
        if (this._relaying)
            this._handBack();
    }

    _overrideManager() {
        const prototype = Object.getPrototypeOf(this._manager);
        this._injections.overrideMethod(prototype, '_sync', original => (...parameters) => {
            if (this._manager._inhibitUpdates)
                return;
            this._decide();
            original.apply(this._manager, parameters);
            this._showLevels();
        });

        // At each change of monitors GNOME 51 writes the level that it saved. With none, it reads the present one.
        if (!hasMethods(prototype, '_getSavedBrightnesses'))
            return;
        this._injections.overrideMethod(prototype, '_getSavedBrightnesses', original => (...parameters) => {
            const saved = original.apply(this._manager, parameters);
            if (!this._resting && saved instanceof Map)
                [...saved.keys()].filter(screen => this._lightOf(screen)).forEach(screen => saved.set(screen, -1));
            return saved;
        });
    }

    /** Their class is not exported, so this has to wait for the first scale. */
    _overrideScales() {
        const [scale] = this._manager.scales.filter(each => this._lightOf(each.monitor));
        if (this._scalesOverridden || !scale)
            return;
        this._scalesOverridden = true;
        const self = this;
        const prototype = Object.getPrototypeOf(scale);
        this._injections.overrideMethod(prototype, 'syncWithBacklight', original => function () {
            return self._read(this, () => original.call(this));
        });
        this._injections.overrideMethod(prototype, 'setBacklight', original => function (level) {
            self._write(this, level, () => original.call(this, level));
        });
    }

    _lightOf(logicalMonitor) {
        return this._agent.lights.find(light => {
            const monitor = monitorOf(light);
            return logicalMonitor.get_monitors().includes(monitor) && monitor.get_backlight() &&
                !isDimmedInSoftware(monitor);
        });
    }

    _update() {
        if (this._manager._inhibitUpdates)
            return;
        const wasDimming = this._dimmed.size > 0;
        this._decide();
        if (wasDimming && !this._relaying)
            this._manager._sync({showOSD: false});
        else
            this._showLevels();
    }

    _reasonToRest() {
        if (!shellIsAsExpected())
            return 'unknown-version';
        this._ambient.noteTarget(this._manager.autoBrightnessTarget >= 0);
        if (this._agent.lights.some(light => !light.isMonitor && isDimmedInSoftware(monitorOf(light))))
            return 'hdr';
        return this._ambient.on ? 'automatic' : null;
    }

    _decide() {
        const reason = this._reasonToRest();
        // A dim that the shell wrote by itself looks like the level to the agent, so the shell must also end it.
        const canRelay = !reason && !this._agentFailed && this._agent.lights.length > 0;
        const wasRelaying = this._relaying;
        this._resting = Boolean(reason);
        this._relaying = canRelay && (wasRelaying || !this._manager.dimming);
        if (wasRelaying && !this._relaying) {
            this._dimmed.clear();
            if (reason !== 'unknown-version')
                this._handBack();
        }
        if (!this._resting)
            this._overrideScales();
        this._agent.report(reason ?? (this._relaying || !this._manager.dimming ? 'in-step' : 'off'));
    }

    /** Returns whether the shell should take it that another program moved the light, which ends its dimming. */
    _read(scale, readAsUsual) {
        const light = this._relaying && this._lightOf(scale.monitor);
        if (!light) {
            const moved = readAsUsual();
            if (moved && !this._resting)
                this._movedOutside.add(scale);
            return moved;
        }
        // The shell's note of the backlight must be fresh for when it takes over again.
        const value = this._shown.has(scale) ? scale.value : light.level;
        readAsUsual();
        scale.value = value;
        if (!this._shown.has(scale))
            this._shown.set(scale, value);
        return false;
    }

    _write(scale, level, writeAsUsual) {
        // Writing back what was just read may round it down, and would then stop a fade.
        if (this._movedOutside.delete(scale))
            return;
        const light = this._lightOf(scale.monitor);
        if (!light || !this._relaying) {
            writeAsUsual();
            if (light && !this._resting)
                this._writtenSince?.set(light.name, backlightOf(scale).brightness / backlightOf(scale).brightnessMax);
            return;
        }

        if (this._manager.dimming && !this._dimmed.has(light.name)) {
            this._dimmed.add(light.name);
            this._agent.setDimming(light.name, level);
        } else if (!this._manager.dimming && this._dimmed.delete(light.name)) {
            this._agent.setDimming(light.name, NO_CEILING);
        }
        if (this._shown.has(scale) && this._shown.get(scale) !== scale.value) {
            this._shown.set(scale, scale.value);
            this._agent.choose(light.name, scale.value);
        }
        this._writeMirrors(scale, monitorOf(light), level);
    }

    /** Screens that show the same picture share one scale. */
    _writeMirrors(scale, relayed, level) {
        for (const monitor of scale.monitor.get_monitors()) {
            const backlight = monitor !== relayed && monitor.is_active() && monitor.get_backlight();
            if (backlight) {
                const {brightnessMin: min, brightnessMax: max} = backlight;
                backlight.brightness = Math.round(min + (max - min) * level);
            }
        }
    }

    _showLevels() {
        if (this._resting)
            return;
        this._moveScales(scale => {
            const light = this._relaying && this._lightOf(scale.monitor);
            if (!light)
                return scale.value;
            this._shown.set(scale, light.level);
            return light.level;
        });
    }

    /** The shell's scales start at mutter's least level, and ours at 0. Unconverted, its next dim could brighten. */
    _handBack() {
        const shown = this._shown;
        this._shown = new WeakMap();
        this._moveScales(scale => {
            const backlight = shown.has(scale) && backlightOf(scale);
            if (!backlight)
                return scale.value;
            const {brightnessMin: min, brightnessMax: max} = backlight;
            return Math.clamp((Math.round(scale.value * max) + AGAINST_ROUNDING_DOWN - min) / (max - min), 0, 1);
        });
    }

    _moveScales(valueFor) {
        const {globalScale, scales} = this._manager;
        if (!globalScale)
            return;
        const values = scales.map(valueFor);
        const brightest = Math.max(...values);
        if (brightest === globalScale.value && scales.every((scale, index) => scale.value === values[index]))
            return;

        // Without this the shell would show its OSD, write, and announce a person's change.
        this._manager._inhibitUpdates = true;
        try {
            scales.forEach((scale, index) => {
                scale.value = values[index];
                if (brightest > TOO_DARK_TO_COMPARE)
                    scale.updateScaleFactor(brightest);
            });
            globalScale.value = brightest;
        } finally {
            this._manager._inhibitUpdates = false;
        }
        // GNOME 51 writes its saved level at the next login, before any extension runs.
        this._manager._saveBrightnesses?.();
    }

    /** The shell writes what the agent did not take, and keeps doing so until the agent answers again. */
    _onFailed(name) {
        const light = this._agent.lights.find(each => each.name === name);
        const shellCannotWriteIt = light ? !monitorOf(light)?.get_backlight() : this._agent.lights.length > 0;
        if (this._agentFailed || this._resting || shellCannotWriteIt)
            return;
        this._agentFailed = true;
        this._manager._sync({showOSD: false});
        this._writtenSince = new Map();
        this._agent.whenCaughtUp(() => {
            // An agent that wakes up carries out the old request, over whatever the user has chosen since.
            const level = this._writtenSince.get(name);
            this._writtenSince = null;
            this._agentFailed = false;
            if (level !== undefined && !this._manager.dimming)
                this._agent.choose(name, level);
            this._update();
        });
    }
}
