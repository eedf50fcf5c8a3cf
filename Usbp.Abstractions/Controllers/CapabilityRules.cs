namespace Usbp;

/// <summary>What makes a capability table valid, whether it was written in code or in a file.</summary>
internal static class CapabilityRules
{
    /// <summary>The most slots, and the most transmit FIFOs. USB itself has addresses for only 30 endpoints.</summary>
    public const int MaxSlots = 64;

    public const int MaxEndpointNumber = 15;

    /// <summary>The first thing that is wrong with the table, or null.</summary>
    public static string? FindProblem(ControllerCapabilities table) => table switch
    {
        _ when string.IsNullOrWhiteSpace(table.Name) => "'name' must not be empty",
        _ when !Enum.IsDefined(table.MaxSpeed) => "'maxSpeed' must be full, high or super",
        { ControlPacketSize: not (8 or 16 or 32 or 64) } => $"'controlPacketSize' must be 8, 16, 32 or 64, not {table.ControlPacketSize}",
        { MaxInEndpoints: < 0 } => "'maxInEndpoints' must not be negative",
        { MaxInterfaces: < 1 or > byte.MaxValue } => $"'maxInterfaces' must be from 1 to 255, not {table.MaxInterfaces}",
        { MaxControlTransfer: < 64 } => $"'maxControlTransfer' must be at least 64, not {table.MaxControlTransfer}",
        { MaxConfigurationLength: < 18 } => $"'maxConfigurationLength' must be at least 18, not {table.MaxConfigurationLength}",
        { TransmitFifos: null or { Count: > MaxSlots } } => $"'transmitFifos' must list at most {MaxSlots} sizes",
        _ when table.TransmitFifos.Any(size => size < 1) => "'transmitFifos' must hold sizes of at least 1 byte",
        { Slots: null or { Count: > MaxSlots } } => $"'slots' must list at most {MaxSlots} slots",
        _ => FindSlotProblem(table.Slots),
    };

    private static string? FindSlotProblem(IReadOnlyList<EndpointSlot> slots)
    {
        var (numbers, twoWayNumbers) = (0, 0);
        for (var i = 0; i < slots.Count; i++)
        {
            var slot = slots[i];
            var bit = slot?.Number is { } number ? 1 << number : 0;
            var problem = slot switch
            {
                null => "is missing",
                { Number: < 1 or > MaxEndpointNumber } => $"must have a number from 1 to {MaxEndpointNumber}, not {slot.Number}",
                { Direction: not (null or UsbDirection.In or UsbDirection.Out) } => "must have the direction in, out or either",
                { MaxPacketSize: < 1 } => "must hold packets of at least 1 byte",
                _ when slot.Types is not { Count: > 0 } || slot.Types.Any(type => type is < TransferType.Isochronous or > TransferType.Interrupt) =>
                    "must have one or more of the types bulk, interrupt and isochronous",

                // Such a slot would compete for two addresses at once, and placing endpoints would no longer be a matching.
                _ when ((slot.Direction is null ? numbers : twoWayNumbers) & bit) != 0 =>
                    $"shares number {slot.Number} with another slot, so both must have the direction in or out",
                _ => null,
            };
            if (problem is not null)
            {
                return $"'slots[{i}]' {problem}";
            }

            numbers |= bit;
            twoWayNumbers |= slot!.Direction is null ? bit : 0;
        }

        return null;
    }
}
