namespace Usbp.Plugins.Hid;

/// <summary>The devices that need no report descriptor from the user.</summary>
public enum HidKind
{
    /// <summary>A boot keyboard with five LEDs.</summary>
    Keyboard,

    /// <summary>A boot mouse with five buttons and a wheel.</summary>
    Mouse,
}
