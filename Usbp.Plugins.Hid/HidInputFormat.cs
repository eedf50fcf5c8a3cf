namespace Usbp.Plugins.Hid;

/// <summary>What <see cref="HidOptions.Input"/> holds.</summary>
public enum HidInputFormat
{
    /// <summary>Text for the keyboard to type: UTF-8, or UTF-16 with a byte order mark.</summary>
    Text,

    /// <summary>Input reports one after another, each with its ID first if the descriptor uses IDs.</summary>
    Binary,

    /// <summary>One input report on each line, in hexadecimal.</summary>
    Hex,
}
