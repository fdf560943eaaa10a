import GObject from 'gi://GObject';

import * as Main from 'resource:///org/gnome/shell/ui/main.js';
import {QuickMenuToggle, SystemIndicator} from 'resource:///org/gnome/shell/ui/quickSettings.js';

const ICON = 'display-brightness-symbolic';

const AutomaticToggle = GObject.registerClass(
class AutomaticToggle extends QuickMenuToggle {
    constructor(agent, ambient) {
        super({title: 'Auto Brightness', iconName: ICON});
        if ('menuButtonAccessibleName' in this)
            this.menuButtonAccessibleName = 'Open automatic brightness menu';
        this._agent = agent;
        this._ambient = ambient;

        this.menu.setHeader(ICON, 'Automatic Brightness', 'GNOME’s own is on, so backlightfs gives way');
        this.menu.addAction('Turn Off GNOME’s Automatic Brightness', () => {
            ambient.turnOff();
            agent.setAutomatic(true);
        });

        this.connect('clicked', () => this._onClicked());
        // The shell keeps an item's menu elsewhere, and does not destroy it with the item.
        this.connect('destroy', () => this.menu.destroy());
        agent.connectObject('changed', () => this._update(), this);
        ambient.connectObject('changed', () => this._update(), this);
        Main.sessionMode.connectObject('updated', () => this._update(), this);
        this._update();
    }

    _onClicked() {
        if (!this._ambient.on)
            this._agent.setAutomatic(!this.checked);
        else if (this.menuEnabled)
            this.menu.open();
    }

    _update() {
        const byGnome = this._ambient.on;
        this.set({
            visible: this._agent.automatic !== 'unavailable',
            checked: byGnome || this._agent.automatic === 'on',
            subtitle: byGnome ? 'By GNOME' : null,
            menuEnabled: byGnome && Main.sessionMode.allowSettings,
        });
    }
});

/** The switch for automatic brightness in Quick Settings. */
export const AutomaticIndicator = GObject.registerClass(
class AutomaticIndicator extends SystemIndicator {
    constructor(agent, ambient) {
        super();
        this.quickSettingsItems.push(new AutomaticToggle(agent, ambient));
        this.connect('destroy', () => this.quickSettingsItems.forEach(item => item.destroy()));
        Main.panel.statusArea.quickSettings.addExternalIndicator(this);
    }
});
