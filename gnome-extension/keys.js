import Clutter from 'gi://Clutter';
import Gio from 'gi://Gio';

import * as Main from 'resource:///org/gnome/shell/ui/main.js';

import {indexOf, lightsWithoutScale, monitorManager} from './screens.js';

const STEPS = 20;
const BINDING = /^screen-brightness-(up|down|cycle)(-monitor)?$/;
const SYMBOLS = new Map([
    [Clutter.KEY_MonBrightnessUp, 'up'],
    [Clutter.KEY_MonBrightnessDown, 'down'],
    [Clutter.KEY_MonBrightnessCycle, 'cycle'],
]);

function stepped(light, key) {
    if (key === 'cycle' && light.level >= 1)
        return 0;
    const step = 1 / Math.clamp(light.max, 1, STEPS);
    return Math.clamp(light.level + (key === 'down' ? -step : step), 0, 1);
}

/**
 * Lets GNOME's brightness keys move the lights that it cannot set: all of them when it has no other, and with Shift
 * the one under the pointer. It binds no key and swallows none, and only looks on as GNOME's own bindings fire.
 */
export class Keys {
    constructor(agent, settingsDaemonHasTheKeys) {
        this._agent = agent;
        this._settingsDaemonHasTheKeys = settingsDaemonHasTheKeys;
        Main.sessionMode.connectObject('updated', () => this._listenUnlessLocked(), this);
        this._listenUnlessLocked();
    }

    destroy() {
        Main.sessionMode.disconnectObject(this);
        this._stopListening();
    }

    _stopListening() {
        global.display.disconnectObject(this);
        global.window_manager.disconnectObject(this);
    }

    _listenUnlessLocked() {
        this._stopListening();
        if (Main.sessionMode.isLocked)
            return;
        if (this._settingsDaemonHasTheKeys) {
            global.display.connectObject('accelerator-activated', () => this._onAccelerator(), this);
        } else {
            global.window_manager.connectObject('filter-keybinding', (_, binding) => {
                this._onBinding(binding.get_name());
                return false;
            }, this);
        }
    }

    _onAccelerator() {
        const key = SYMBOLS.get(Clutter.get_current_event()?.get_key_symbol());
        if (key && !monitorManager().get_is_builtin_display_on())
            this._step(lightsWithoutScale(this._agent), key);
    }

    _onBinding(name) {
        const [, key, underPointer] = BINDING.exec(name) ?? [];
        if (!key || Clutter.get_current_event()?.type() !== Clutter.EventType.KEY_PRESS)
            return;
        const lights = lightsWithoutScale(this._agent);
        if (underPointer)
            this._step(lights.filter(light => indexOf(light) === global.display.get_current_monitor()), key);
        else if (!Main.brightnessManager?.globalScale)
            this._step(lights, key);
    }

    _step(lights, key) {
        const levels = {};
        for (const light of lights) {
            const level = stepped(light, key);
            this._agent.choose(light.name, level);
            // A USB monitor's screen may be unknown. Its level then shows on the primary one, if that is free.
            if (indexOf(light) >= 0)
                levels[indexOf(light)] = {level};
            else
                levels[Main.layoutManager.primaryIndex] ??= {level};
        }
        if (lights.length > 0)
            this._showOsd(levels);
    }

    _showOsd(levels) {
        const icon = new Gio.ThemedIcon({name: 'display-brightness-symbolic'});
        if (Main.osdWindowManager.showOne) {
            Main.osdWindowManager.show(icon, null, levels);
        } else {
            // GNOME 48 shows one level at a time.
            const index = global.display.get_current_monitor();
            const [shownOn, {level}] = levels[index] ? [index, levels[index]] : Object.entries(levels)[0];
            Main.osdWindowManager.show(Number(shownOn), icon, null, level, 1);
        }
    }
}
