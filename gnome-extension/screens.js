// Which of mutter's monitors shows which of the agent's lights.

import * as Main from 'resource:///org/gnome/shell/ui/main.js';

export const monitorManager = () => global.backend.get_monitor_manager();

/** Empty on GNOME 48, which does not show its monitors to extensions. */
function monitors() {
    return monitorManager().get_monitors?.() ?? [];
}

export function monitorOf(light) {
    const all = monitors();
    return all.find(monitor => monitor.get_connector() === light.connector) ??
        all.find(monitor => !light.isMonitor && monitor.is_builtin());
}

/** The shell's own scale for a light's screen, if it has one. */
export function scaleOf(light) {
    const monitor = monitorOf(light);
    if (!monitor?.get_backlight?.())
        return undefined;
    return Main.brightnessManager?.scales?.find(scale => scale.monitor?.get_monitors().includes(monitor));
}

/** In HDR mutter dims the picture, and leaves the light at its brightest. */
export function isDimmedInSoftware(monitor) {
    const backlight = monitor?.get_backlight();
    return Boolean(backlight) && backlight.constructor.$gtype.name !== 'MetaBacklightSysfs';
}

/** The lights that the shell cannot set: most monitors, and a panel for which the kernel has no backlight. */
export function lightsWithoutScale(agent) {
    return agent.lights.filter(light => {
        if (light.isMonitor)
            return !scaleOf(light);
        const monitor = Main.brightnessManager && monitorOf(light);
        return monitor?.is_active() && !monitor.get_backlight?.();
    });
}

/** The place of a light's screen in the shell's layout, or -1. */
export function indexOf(light) {
    const connector = monitorOf(light)?.get_connector() ?? light.connector;
    return connector ? monitorManager().get_monitor_for_connector(connector) : -1;
}
