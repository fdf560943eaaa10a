import js from '@eslint/js';
import stylistic from '@stylistic/eslint-plugin';

// The layout is GNOME Shell's, with this project's line length.
const layout = stylistic.configs.customize({
    blockSpacing: false,
    braceStyle: '1tbs',
    indent: 4,
    jsx: false,
    semi: true,
});

export default [
    js.configs.recommended,
    layout,
    {
        languageOptions: {
            ecmaVersion: 2022,
            globals: {console: 'readonly', global: 'readonly'},
        },
        linterOptions: {reportUnusedDisableDirectives: 'error'},
        rules: {
            '@stylistic/arrow-parens': ['error', 'as-needed'],
            '@stylistic/indent': ['error', 4, {
                ignoredNodes: ['CallExpression[callee.property.name=registerClass] > ClassExpression'],
            }],
            '@stylistic/max-len': ['error', 120],
            '@stylistic/object-curly-spacing': ['error', 'never'],
            '@stylistic/operator-linebreak': ['error', 'after'],
            'camelcase': ['error', {properties: 'never'}],
            'consistent-return': 'error',
            'curly': ['error', 'multi-or-nest', 'consistent'],
            'eqeqeq': 'error',
            'no-shadow': 'error',
            'no-var': 'error',
            'prefer-const': 'error',
            'require-await': 'error',
            // GNOME's review rules keep these toolkits out of the shell's process.
            'no-restricted-imports': ['error', 'gi://Adw', 'gi://Gdk', 'gi://Gtk'],
        },
    },
];
