namespace Usbp.Plugins.Hid;

/// <summary>The buttons of the mouse.</summary>
[Flags]
public enum MouseButtons
{
    /// <summary>No button.</summary>
    None = 0,

    /// <summary>The primary button.</summary>
    Left = 1,

    /// <summary>The secondary button.</summary>
    Right = 2,

    /// <summary>The wheel, pressed.</summary>
    Middle = 4,

    /// <summary>The rear side button.</summary>
    Back = 8,

    /// <summary>The front side button.</summary>
    Forward = 16,
}
