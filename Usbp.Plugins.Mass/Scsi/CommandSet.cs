namespace Usbp.Plugins.Mass;

/// <summary>Which commands each kind of drive has, and the commands of SPC that both share. The caller holds the unit's lock.</summary>
internal sealed class CommandSet(int unitCount, InquiryData inquiry, Reply reply)
{
    private const byte WellKnownUnitsOnly = 0x01;
    private const byte AllUnits = 0x02;

    /// <summary>Answers for a logical unit that does not exist.</summary>
    public Operation DecodeWithoutUnit(Cdb cdb) => cdb.Opcode switch
    {
        _ when !cdb.IsComplete => Sense.NoSuchUnit,
        Opcode.Inquiry => inquiry.Answer(cdb, null, reply),
        Opcode.RequestSense => Sense.NoSuchUnit.Write(reply, cdb.Bit(1, 0)).Send(cdb[4]),
        Opcode.ReportLuns => ReportLuns(cdb),
        _ => Sense.NoSuchUnit,
    };

    public Operation Decode(Cdb cdb, LogicalUnit unit)
    {
        var (state, cdRom) = (unit.State, unit.Options.CdRom);
        var medium = state.Loaded;
        return cdb.Opcode switch
        {
            _ when !cdb.IsComplete => Enum.IsDefined(cdb.Opcode) ? Sense.InvalidField : Sense.InvalidOpcode,

            // These pass a unit attention by.
            Opcode.Inquiry => inquiry.Answer(cdb, unit, reply),
            Opcode.RequestSense => (state.Sense.IsFailure ? state.Sense : TakeAttention(state)).Write(reply, cdb.Bit(1, 0)).Send(cdb[4]),
            Opcode.ReportLuns => ReportLuns(cdb),
            Opcode.GetConfiguration when cdRom => DriveCommands.GetConfiguration(cdb, medium, reply),
            Opcode.GetEventStatusNotification when cdRom => DriveCommands.GetEventStatus(cdb, state, reply),
            _ when state.MediumChanged => TakeAttention(state),

            // These need no medium.
            Opcode.ModeSense6 or Opcode.ModeSense10 => ModePages.Report(cdb, unit, reply),
            Opcode.ModeSelect6 or Opcode.ModeSelect10 => ModePages.BeginSelect(cdb),
            Opcode.StartStopUnit => StartStop(cdb, unit),
            Opcode.PreventAllowMediumRemoval => PreventAllow(cdb, unit),
            Opcode.SendDiagnostic => SendDiagnostic(cdb),
            Opcode.ReadFormatCapacities => BlockCommands.ReadFormatCapacities(cdb, medium, unit.Options.ImageBlockSize, reply),
            Opcode.SetCdSpeed when cdRom => default(Operation),
            Opcode.MechanismStatus when cdRom => DriveCommands.MechanismStatus(cdb, state, reply),

            _ when !Enum.IsDefined(cdb.Opcode) || (!cdRom && IsMultimedia(cdb.Opcode)) => Sense.InvalidOpcode,
            _ when medium is null => Sense.NoMedium,
            _ => DecodeForMedium(cdb, medium),
        };
    }

    private static bool IsMultimedia(Opcode opcode) => opcode is Opcode.ReadToc or Opcode.ReadHeader or Opcode.GetConfiguration
        or Opcode.GetEventStatusNotification or Opcode.ReadDiscInformation or Opcode.ReadTrackInformation or Opcode.ReadDiscStructure
        or Opcode.SetCdSpeed or Opcode.MechanismStatus or Opcode.ReadCd;

    private static Sense TakeAttention(UnitState state)
    {
        var sense = state.MediumChanged ? Sense.MediumChanged : default;
        state.MediumChanged = false;
        return sense;
    }

    /// <summary>Only the default self-test exists, which has no code and no parameters.</summary>
    private static Operation SendDiagnostic(Cdb cdb) => cdb[1] >> 5 == 0 && cdb.UInt16(3) == 0 ? default(Operation) : Sense.InvalidField;

    private static Operation StartStop(Cdb cdb, LogicalUnit unit)
    {
        var (state, start, moveTray, powerCondition) = (unit.State, cdb.Bit(4, 0), cdb.Bit(4, 1), cdb[4] >> 4);
        if (powerCondition != 0 || !moveTray)
        {
            return powerCondition == 0 && start && state.Loaded is null ? Sense.NoMedium : new Operation { Flush = !start };
        }

        if (!unit.Options.Removable)
        {
            return start ? default(Operation) : Sense.InvalidField;
        }

        if (!start && state.Locked)
        {
            return Sense.RemovalPrevented;
        }

        var ejects = !start && state.Loaded is not null;
        unit.MoveTray(open: !start);

        // Hosts repeat an eject that failed or was cut short, and must not then be told that all is safe without a flush.
        return new Operation(ejects ? OperationKind.Eject : OperationKind.None) { Flush = !start };
    }

    private static Operation PreventAllow(Cdb cdb, LogicalUnit unit)
    {
        // The second bit is MMC's persistent prevent, which concerns only an eject button.
        if (cdb.Bit(4, 1))
        {
            return unit.Options.CdRom ? default(Operation) : Sense.InvalidField;
        }

        unit.State.Locked = cdb.Bit(4, 0);
        return default;
    }

    private Operation DecodeForMedium(Cdb cdb, Medium medium) => cdb.Opcode switch
    {
        Opcode.TestUnitReady => default(Operation),
        Opcode.Read6 or Opcode.Read10 or Opcode.Read12 or Opcode.Read16 => BlockCommands.Read(cdb, medium),
        Opcode.Write6 or Opcode.Write10 or Opcode.Write12 or Opcode.Write16 => BlockCommands.Write(cdb, medium, verify: false),
        Opcode.WriteAndVerify10 or Opcode.WriteAndVerify12 or Opcode.WriteAndVerify16 => BlockCommands.Write(cdb, medium, verify: true),
        Opcode.Verify10 or Opcode.Verify12 or Opcode.Verify16 => BlockCommands.Verify(cdb, medium),
        Opcode.SynchronizeCache10 or Opcode.SynchronizeCache16 => BlockCommands.SynchronizeCache(cdb, medium),
        Opcode.Seek10 => cdb.UInt32(2) < medium.BlockCount ? default(Operation) : Sense.OutOfRange,
        Opcode.ReadCapacity10 => BlockCommands.ReadCapacity10(medium, reply),
        Opcode.ServiceActionIn16 => BlockCommands.ReadCapacity16(cdb, medium, reply),
        Opcode.ReadToc => DiscCommands.ReadToc(cdb, medium, reply),
        Opcode.ReadHeader => DiscCommands.ReadHeader(cdb, medium, reply),
        Opcode.ReadDiscInformation => DiscCommands.ReadDiscInformation(cdb, reply),
        Opcode.ReadTrackInformation => DiscCommands.ReadTrackInformation(cdb, medium, reply),
        Opcode.ReadDiscStructure => DiscCommands.ReadDiscStructure(cdb, medium, reply),
        Opcode.ReadCd => DiscCommands.ReadCd(cdb, medium),
        _ => Sense.InvalidOpcode,
    };

    private Operation ReportLuns(Cdb cdb)
    {
        if (cdb[2] > AllUnits)
        {
            return Sense.InvalidField;
        }

        var count = cdb[2] == WellKnownUnitsOnly ? 0 : unitCount;
        reply.UInt32(8 * count).Zeros(4);
        for (var lun = 0; lun < count; lun++)
        {
            reply.UInt16(lun).Zeros(6);
        }

        return reply.Send(cdb.UInt32(6));
    }
}
