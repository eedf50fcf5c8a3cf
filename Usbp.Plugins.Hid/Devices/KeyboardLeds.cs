namespace Usbp.Plugins.Hid;

/// <summary>The lights that the host has turned on.</summary>
[Flags]
public enum KeyboardLeds
{
    /// <summary>All are off.</summary>
    None = 0,

    /// <summary>Num Lock.</summary>
    NumLock = 1,

    /// <summary>Caps Lock.</summary>
    CapsLock = 2,

    /// <summary>Scroll Lock.</summary>
    ScrollLock = 4,

    /// <summary>Compose.</summary>
    Compose = 8,

    /// <summary>Kana.</summary>
    Kana = 16,
}
