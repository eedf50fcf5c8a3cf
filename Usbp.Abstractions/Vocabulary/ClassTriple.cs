namespace Usbp;

/// <summary>The class, subclass and protocol by which a host picks a driver.</summary>
/// <param name="Class">The class code.</param>
/// <param name="Subclass">The subclass, which the class defines.</param>
/// <param name="Protocol">The protocol, which the class defines.</param>
public readonly record struct ClassTriple(UsbClass Class, byte Subclass = 0, byte Protocol = 0)
{
    /// <summary>The three codes in hexadecimal, such as <c>08/06/50</c>.</summary>
    public override string ToString() => $"{(byte)Class:X2}/{Subclass:X2}/{Protocol:X2}";
}
