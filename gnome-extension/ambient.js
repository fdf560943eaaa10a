import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {EventEmitter} from 'resource:///org/gnome/shell/misc/signals.js';

const SCHEMA = 'org.gnome.settings-daemon.plugins.power';
const KEY = 'ambient-enabled';
const SENSORS = 'net.hadess.SensorProxy';

/** Whether GNOME's own automatic brightness is on. Emits `changed`. */
export class Ambient extends EventEmitter {
    constructor() {
        super();
        this._hasTarget = false;
        const schema = Gio.SettingsSchemaSource.get_default().lookup(SCHEMA, true);
        this._settings = schema?.has_key(KEY) ? new Gio.Settings({settingsSchema: schema}) : null;
        this._settings?.connectObject(`changed::${KEY}`, () => this.emit('changed'), this);

        this._cancellable = new Gio.Cancellable();
        this._sensors = new Gio.DBusProxy({
            gBusType: Gio.BusType.SYSTEM,
            gName: SENSORS,
            gObjectPath: '/net/hadess/SensorProxy',
            gInterfaceName: SENSORS,
            gFlags: Gio.DBusProxyFlags.DO_NOT_AUTO_START,
        });
        this._sensors.connectObject('g-properties-changed', () => this.emit('changed'), this);
        this._sensors.init_async(GLib.PRIORITY_DEFAULT, this._cancellable).then(() => this.emit('changed'), error => {
            if (!this._cancellable.is_cancelled())
                console.warn(`backlightfs: ${error.message}`);
        });
    }

    destroy() {
        this._cancellable.cancel();
        this._settings?.disconnectObject(this);
        this._sensors.disconnectObject(this);
    }

    /**
     * The setting is on by default, and means nothing without a sensor. The shell's target alone is not enough either:
     * GNOME 48 has none, and later ones drop it while the screen is blank.
     */
    get on() {
        const hasSensor = this._sensors.get_cached_property('HasAmbientLight')?.unpack();
        return this._hasTarget || Boolean(this._settings?.get_boolean(KEY) && hasSensor);
    }

    /** Says whether the shell has been given a target for automatic brightness. */
    noteTarget(hasTarget) {
        if (hasTarget === this._hasTarget)
            return;
        this._hasTarget = hasTarget;
        this.emit('changed');
    }

    turnOff() {
        this._settings?.set_boolean(KEY, false);
    }
}
