import {Extension} from 'resource:///org/gnome/shell/extensions/extension.js';
import * as Config from 'resource:///org/gnome/shell/misc/config.js';

import {Agent} from './agent.js';
import {Ambient} from './ambient.js';
import {AutomaticIndicator} from './automaticToggle.js';
import {Keys} from './keys.js';
import {ShellScales, shellIsAsExpected} from './shellScales.js';
import {Sliders} from './sliders.js';

const FIRST_WITH_ITS_OWN_COPY = 49;

export default class BacklightfsExtension extends Extension {
    enable() {
        const follows = parseInt(Config.PACKAGE_VERSION) < FIRST_WITH_ITS_OWN_COPY;
        const agent = new Agent();
        const ambient = new Ambient();
        this._parts = [agent, ambient];

        if (follows)
            agent.report('follows');
        else if (shellIsAsExpected())
            this._parts.push(new ShellScales(agent, ambient));
        else
            agent.report('unknown-version');

        this._parts.push(new Sliders(agent), new AutomaticIndicator(agent, ambient), new Keys(agent, follows));
    }

    disable() {
        // This extension uses the unlock-dialog session mode because the room's light goes on changing behind the
        // lock screen, where the shell's keys and dimming must still start from the true level.
        // It listens to no keys there: see keys.js.
        this._parts?.reverse().forEach(part => part.destroy());
        this._parts = null;
    }
}
