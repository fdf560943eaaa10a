import Clutter from 'gi://Clutter';
import GObject from 'gi://GObject';
import St from 'gi://St';

import * as Main from 'resource:///org/gnome/shell/ui/main.js';
import {QuickSlider} from 'resource:///org/gnome/shell/ui/quickSettings.js';

import {lightsWithoutScale, monitorManager} from './screens.js';

const BOTH_COLUMNS = 2;

const LightSlider = GObject.registerClass(
class LightSlider extends QuickSlider {
    constructor(choose) {
        super({iconName: 'video-display-symbolic'});
        this._level = 0;
        this._dragging = false;

        const row = this.get_child();
        const column = new St.BoxLayout({orientation: Clutter.Orientation.VERTICAL, xExpand: true});
        this._label = new St.Label({styleClass: 'backlightfs-slider-label'});
        this.set_child(column);
        column.add_child(this._label);
        column.add_child(row);
        column.add_style_class_name('backlightfs-slider-column');
        row.add_style_class_name('backlightfs-slider-row');

        this._movedId = this.slider.connect('notify::value', () => choose(this.slider.value));
        this.slider.connect('drag-begin', () => {
            this._dragging = true;
        });
        this.slider.connect('drag-end', () => {
            this._dragging = false;
            this._showLevel();
        });
        // The shell keeps an item's menu elsewhere, and does not destroy it with the item.
        this.connect('destroy', () => this.menu.destroy());
    }

    update(light) {
        this._label.text = light.label;
        this.slider.accessibleName = light.label;
        this._level = light.level;
        if (!this._dragging)
            this._showLevel();
    }

    _showLevel() {
        this.slider.block_signal_handler(this._movedId);
        this.slider.value = this._level;
        this.slider.unblock_signal_handler(this._movedId);
    }
});

/** A slider in Quick Settings for each light that the shell has none for. */
export class Sliders {
    constructor(agent) {
        this._agent = agent;
        this._items = new Map();
        agent.connectObject('changed', () => this._update(), this);
        monitorManager().connectObject('monitors-changed', () => this._update(), this);
        this._update();
    }

    destroy() {
        this._agent.disconnectObject(this);
        monitorManager().disconnectObject(this);
        this._items.forEach(item => item.destroy());
        this._items.clear();
    }

    _update() {
        const lights = lightsWithoutScale(this._agent);
        for (const [name, item] of this._items) {
            if (!lights.some(light => light.name === name)) {
                this._items.delete(name);
                item.destroy();
            }
        }
        for (const light of lights)
            (this._items.get(light.name) ?? this._add(light.name)).update(light);
    }

    /** Below the shell's own slider, if that can be found. */
    _add(name) {
        const {quickSettings} = Main.panel.statusArea;
        const above = [...this._items.values()].at(-1) ?? quickSettings._brightness?.quickSettingsItems?.at(-1);
        const below = above?.get_next_sibling();
        const item = new LightSlider(level => this._agent.choose(name, level));
        if (below)
            quickSettings.menu.insertItemBefore(item, below, BOTH_COLUMNS);
        else
            quickSettings.menu.addItem(item, BOTH_COLUMNS);
        this._items.set(name, item);
        return item;
    }
}
