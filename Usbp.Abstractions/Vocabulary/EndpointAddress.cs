using System.Globalization;

namespace Usbp;

/// <summary>An endpoint's number and direction, as in <c>bEndpointAddress</c>.</summary>
/// <param name="Value">The number in bits 0 to 3, with bit 7 set for IN.</param>
public readonly record struct EndpointAddress(byte Value)
{
    /// <summary>Makes the address of endpoint <paramref name="number"/>, from 0 to 15.</summary>
    public EndpointAddress(int number, UsbDirection direction)
        : this((byte)(number | ((int)direction << 7)))
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan((uint)number, 15u, nameof(number));
    }

    /// <summary>The endpoint's number, from 0 to 15.</summary>
    public int Number => Value & 0x0F;

    /// <summary>The endpoint's direction.</summary>
    public UsbDirection Direction => (UsbDirection)(Value >> 7);

    /// <summary>A place from 0 to 31 in a table of all endpoints.</summary>
    internal int Index => Number | ((Value >> 3) & 0x10);

    /// <summary>The address in hexadecimal, such as <c>0x81</c>.</summary>
    public override string ToString() => "0x" + Value.ToString("x2", CultureInfo.InvariantCulture);
}
