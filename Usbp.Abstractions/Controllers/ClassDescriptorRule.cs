namespace Usbp;

/// <summary>A kind of class descriptor that a controller can carry.</summary>
/// <param name="Type">The descriptor's type.</param>
/// <param name="InterfaceClass">The class that its interface must have, or null for any.</param>
/// <param name="Length">The length that it must have, or null for any.</param>
public sealed record ClassDescriptorRule(DescriptorType Type, UsbClass? InterfaceClass = null, int? Length = null);
