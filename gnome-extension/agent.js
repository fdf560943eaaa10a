import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {EventEmitter} from 'resource:///org/gnome/shell/misc/signals.js';

const NAME = 'org.backlightfs.Agent';
const PATH = '/org/backlightfs/Agent';
const INTERFACE = 'org.backlightfs.Agent1';

const PATIENCE_MS = 1000;
const FOR_EVER = GLib.MAXINT32;
// News of earlier levels may still come after an answer, and would pull a slider back.
const SETTLE_MS = 250;

/**
 * The connection to `backlightfs agent`.
 *
 * Emits `changed`, and `failed` with a light's name when a request for that light is refused or goes unanswered.
 */
export class Agent extends EventEmitter {
    constructor() {
        super();
        this._state = null;
        this._wishes = new Map();
        this._cancellable = new Gio.Cancellable();
        this._proxy = new Gio.DBusProxy({
            gConnection: Gio.DBus.session,
            gName: NAME,
            gObjectPath: PATH,
            gInterfaceName: INTERFACE,
            gFlags: Gio.DBusProxyFlags.DO_NOT_AUTO_START | Gio.DBusProxyFlags.GET_INVALIDATED_PROPERTIES,
        });
        this._proxy.connectObject(
            'g-properties-changed', () => this.emit('changed'),
            'notify::g-name-owner', () => this._onOwnerChanged(), this);
        this._proxy.init_async(GLib.PRIORITY_DEFAULT, this._cancellable).then(
            () => this._onOwnerChanged(), error => this._warn(error));
    }

    destroy() {
        this._cancellable.cancel();
        this._forgetWishes();
        this._proxy.disconnectObject(this);
        if (this._proxy.gNameOwner)
            this._proxy.call('Report', new GLib.Variant('(s)', ['off']), Gio.DBusCallFlags.NONE, -1, null, null);
    }

    /** A light's `level` is the one last asked for, until the agent has had time to show it. */
    get lights() {
        return (this._property('Lights', 'a(sssbdu)') ?? []).map(([name, label, connector, isMonitor, level, max]) =>
            ({name, label, connector, isMonitor, max, level: this._wishes.get(name)?.level ?? level}));
    }

    get automatic() {
        return this._property('Automatic', 's') ?? 'unavailable';
    }

    /** Passes on a person's choice. Of those made while one is on its way, only the last is sent. */
    choose(name, level) {
        const wish = this._wishes.get(name) ?? {};
        this._wishes.set(name, wish);
        wish.level = level;
        if (!wish.sending)
            this._send(name, wish);
        this.emit('changed');
    }

    setDimming(name, ceiling) {
        this._request(name, 'SetDimming', new GLib.Variant('(sd)', [name, ceiling]));
    }

    setAutomatic(on) {
        this._call('SetAutomatic', new GLib.Variant('(b)', [on]));
    }

    /** The state is repeated to each new agent. */
    report(state) {
        if (state === this._state)
            return;
        this._state = state;
        this._sendReport();
    }

    /** Calls back once the agent has worked through all that it was sent, or has gone. */
    async whenCaughtUp(callback) {
        await this._call('org.freedesktop.DBus.Peer.Ping', null, FOR_EVER);
        if (!this._cancellable.is_cancelled())
            callback();
    }

    _property(name, type) {
        const value = this._proxy.gNameOwner ? this._proxy.get_cached_property(name) : null;
        return value?.get_type_string() === type ? value.deepUnpack() : null;
    }

    _onOwnerChanged() {
        if (this._cancellable.is_cancelled())
            return;
        this._forgetWishes();
        this._sendReport();
        this.emit('changed');
    }

    _sendReport() {
        if (this._state && this._proxy.gNameOwner)
            this._call('Report', new GLib.Variant('(s)', [this._state]));
    }

    async _send(name, wish) {
        this._stopSettling(wish);
        wish.sending = true;
        let sent, taken;
        do {
            sent = wish.level;
            taken = await this._request(name, 'SetLevel', new GLib.Variant('(sdb)', [name, sent, true]));
            if (this._wishes.get(name) !== wish)
                return;
        } while (taken && sent !== wish.level);
        wish.sending = false;
        wish.settling = GLib.timeout_add(GLib.PRIORITY_DEFAULT, SETTLE_MS, () => {
            this._wishes.delete(name);
            this.emit('changed');
            return GLib.SOURCE_REMOVE;
        });
    }

    _stopSettling(wish) {
        if (wish.settling)
            GLib.source_remove(wish.settling);
        wish.settling = 0;
    }

    _forgetWishes() {
        this._wishes.forEach(wish => this._stopSettling(wish));
        this._wishes.clear();
    }

    async _request(name, method, parameters) {
        const taken = await this._call(method, parameters);
        if (!taken && !this._cancellable.is_cancelled())
            this.emit('failed', name);
        return taken;
    }

    _call(method, parameters, timeout = PATIENCE_MS) {
        return new Promise(resolve => {
            this._proxy.call(method, parameters, Gio.DBusCallFlags.NONE, timeout, this._cancellable, (_, result) => {
                try {
                    this._proxy.call_finish(result);
                    resolve(true);
                } catch (error) {
                    this._warn(error);
                    resolve(false);
                }
            });
        });
    }

    _warn(error) {
        if (!this._cancellable.is_cancelled())
            console.warn(`backlightfs agent: ${error.message}`);
    }
}
